package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs the examples of the SQL reference, and checks the rows that they show. */
class ReferenceTest {
  private static final Pattern BLOCK = Pattern.compile("(?s)```sql\n(.*?)```");
  private static final Pattern EXAMPLE = Pattern.compile("(?s)(.*?);[^\n]*\n((?:--> [^\n]*\n)*)");

  @ParameterizedTest
  @CsvSource({"sql.md, 1", "sql.md, 3", "functions.md, 1", "functions.md, 3"})
  void givesTheRowsItShows(String page, int nodes) throws IOException {
    List<MatchResult> examples =
        BLOCK
            .matcher(Files.readString(Path.of("../docs", page)))
            .results()
            .flatMap(block -> EXAMPLE.matcher(block.group(1)).results())
            .toList();
    assertThat(examples).anyMatch(example -> !example.group(2).isEmpty());
    try (Db db = Db.onNodes(nodes)) {
      for (MatchResult example : examples) {
        if (example.group(2).isEmpty()) {
          db.run(example.group(1));
        } else {
          assertThat(db.rows(example.group(1)))
              .as(example.group(1))
              .isEqualTo(example.group(2).replace("--> ", "").replace(", ", ",").lines().toList());
        }
      }
    }
  }
}
