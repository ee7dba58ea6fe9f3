package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.collect.ImmutableMap;
import java.io.IOException;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** sqlline on a narrow terminal, which the program {@code script} of Linux provides. */
class ShellTest {
  @Test
  @Timeout(120)
  void showsWideRowsWholeDescribesATableAndLeaves(@TempDir Path home)
      throws IOException, InterruptedException {
    assumeTrue(
        OS.LINUX.isCurrentOs() && Files.isExecutable(Path.of("/usr/bin/script")),
        "there is no script to make a terminal");
    List<String> skewer = new ArrayList<>(Cli.process("sql").command());
    skewer.add(1, "-Duser.home=" + home);
    ProcessBuilder terminal =
        new ProcessBuilder(
            "script",
            "-qec",
            "stty cols 40 rows 24; '" + String.join("' '", skewer) + "'",
            "/dev/null");
    terminal.environment().put("TERM", "xterm");
    Process shell = terminal.redirectErrorStream(true).start();
    try (Writer keys = shell.outputWriter(StandardCharsets.UTF_8);
        Scanner screen = new Scanner(shell.getInputStream(), StandardCharsets.UTF_8)) {
      Map<String, String> answers =
          ImmutableMap.of(
              "", "skewer>",
              "SELECT repeat('ab', 60) AS wide, upper('last') AS b;\r", "(ab){60}.*LAST",
              "CREATE SCHEMA s;\r", "No rows affected",
              "CREATE TABLE s.t (x INT8);\r", "No rows affected",
              "!describe s.t\r", "BIGINT");
      for (Map.Entry<String, String> step : answers.entrySet()) {
        keys.append(step.getKey()).flush();
        assertThat(screen.findWithinHorizon(step.getValue(), 0)).as(step.getKey()).isNotNull();
      }
      keys.append("exit\r").flush();
      assertThat(shell.waitFor()).isZero();
    } finally {
      shell.destroyForcibly();
    }
  }
}
