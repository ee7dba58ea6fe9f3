package dev.skewer.tests.sites;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import dev.skewer.tests.Cli;
import dev.skewer.tests.NodeProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the commands of {@code docs/sites.md} in a scratch folder and on free ports, and looks for
 * the lines that it says they print.
 */
class SitesPageTest {
  private static final Pattern BLOCK = Pattern.compile("```(sh|text)\n(.*?)```", Pattern.DOTALL);
  private static final Pattern WORD = Pattern.compile("\"([^\"]*)\"|\\\\\n|\n|\\S+");

  private final Map<String, NodeProcess> nodes = new HashMap<>();
  private String printed = "";

  @Test
  void itsCommandsDoWhatItSays(@TempDir Path folder) throws IOException {
    int expectations = 0;
    try {
      for (MatchResult block :
          BLOCK
              .matcher(
                  Files.readString(Path.of("../docs/sites.md"))
                      .replace("/tmp/sites", folder.toString()))
              .results()
              .toList()) {
        if (block.group(1).equals("sh")) {
          runAll(block.group(2));
        } else {
          assertThat(printed).contains(block.group(2).lines().toList());
          expectations++;
        }
      }
    } finally {
      nodes.values().forEach(NodeProcess::close);
    }
    assertThat(expectations).isEqualTo(2);
  }

  private void runAll(String script) throws IOException {
    List<String> words = new ArrayList<>();
    for (MatchResult word : WORD.matcher(script).results().toList()) {
      if (word.group().equals("\n")) {
        run(words);
        words.clear();
      } else if (!word.group().equals("\\\n") && !word.group().equals("&")) {
        words.add(word.group(1) != null ? word.group(1) : word.group());
      }
    }
  }

  private void run(List<String> words) throws IOException {
    if (words.get(0).equals("mkdir")) {
      for (String folder : words.subList(2, words.size())) {
        Files.createDirectories(Path.of(folder));
      }
      return;
    }
    assertThat(words.get(0)).isEqualTo("./skewer");
    String[] arguments =
        words.stream()
            .skip(1)
            .map(
                word ->
                    nodes.containsKey(word)
                        ? nodes.get(word).address()
                        : word.replaceAll("^(127.0.0.1):\\d+", "$1:0"))
            .toArray(String[]::new);
    if (arguments[0].equals("node")) {
      nodes.put(Iterables.getLast(words), NodeProcess.start(Cli.process(arguments)));
    } else {
      Cli outcome = Cli.run(arguments);
      assertThat(outcome.exit()).as(outcome.err()).isZero();
      printed = outcome.out();
    }
  }
}
