package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CommandLineTest {
  @Test
  void runsOptionsInOrderAndPrintsOnlyResults(@TempDir Path folder) throws IOException {
    Path script =
        Files.writeString(
            folder.resolve("fill.sql"),
            "-- a comment; with a semicolon\nINSERT INTO t VALUES (1, 'a;b'), (2, NULL), (3, 'x\"y');");
    Cli result =
        Cli.run(
            "sql",
            "--format",
            "csv",
            "--timing",
            "-e",
            "CREATE TABLE t (n INTEGER, s VARCHAR)",
            "-f",
            script.toString(),
            "-e",
            "SELECT * FROM t; SELECT count(*) FROM t;");

    assertThat(result.exit()).isZero();
    assertThat(result.out()).isEqualTo("n,s\n1,a;b\n2,\n3,\"x\"\"y\"\ncount(*)\n3\n");
    assertThat(result.err()).matches("(Time: \\d+\\.\\d ms\\R){4}");
  }

  @Test
  void printsJsonOnOneLine() {
    assertThat(
            Cli.run(
                    "sql",
                    "--format",
                    "json",
                    "-e",
                    "SELECT 9007199254740993 AS id, 'é\"' AS s, NULL AS n, true AS b, 1e0 / 0 AS x")
                .out()
                .strip())
        .isEqualTo(
            "[{\"id\":9007199254740993,\"s\":\"é\\\"\",\"n\":null,\"b\":true,\"x\":\"Infinity\"}]");
  }

  @Test
  void stopsAtTheFirstFailureAndSaysWhere() {
    Cli result =
        Cli.run(
            "sql",
            "--format",
            "csv",
            "-e",
            "SELECT 1 AS ra;\nSELECT rra FROM (SELECT 1 AS ra) t; SELECT 3");

    assertThat(result.exit()).isEqualTo(1);
    assertThat(result.out()).isEqualTo("ra\n1\n");
    assertThat(result.err()).startsWith("Error: line 2:8: there is no column rra").hasLineCount(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "frobnicate",
        "sql --nodes 0 -e 1",
        "sql --format xml",
        "sql --nodes 2 --node localhost:1",
        "sql --memory lots",
        "node --dir x",
        "server --listen nowhere",
        "server --tls-key k",
        "user ada --users u --role king"
      })
  void wrongUsageExitsWithTwo(String line) {
    Cli result =
        Cli.run(Splitter.on(' ').omitEmptyStrings().splitToStream(line).toArray(String[]::new));

    assertThat(result.exit()).isEqualTo(2);
    assertThat(result.out()).isEmpty();
  }

  @Test
  void aLongStatementShowsItsProgressAndWipesIt() throws Exception {
    ProcessBuilder builder =
        Cli.process("sql", "-e", "SET statement_timeout = '2s'", "-e", EndlessJoin.SQL);
    builder.command().add(1, "-Dskewer.progress=true");
    Cli result = Cli.of(builder.start());
    assertThat(result.err())
        .containsPattern("\rRunning  \\d+ s\r +\rError: the statement was cancelled");
    assertThat(result.out()).isEmpty();
  }

  @Test
  void theShellKeepsPasswordsOutOfItsHistory(@TempDir Path home) throws Exception {
    assumeTrue(
        System.getProperty("os.name").equals("Linux") && Files.exists(Path.of("/usr/bin/script")),
        "no terminal can be made");
    List<String> shell = Cli.process("sql").command();
    shell.add(1, "-Duser.home=" + home);
    Process terminal =
        new ProcessBuilder(
                "/usr/bin/script",
                "-qec",
                "stty cols 120 rows 40; '" + String.join("' '", shell) + "'",
                "/dev/null")
            .start();
    terminal
        .outputWriter()
        .append("ATTACH 'jdbc:none:' AS x WITH (password = 'hunter2');\nSELECT 6 * 7;\n!quit\n")
        .flush();

    assertThat(Cli.of(terminal).out()).contains("42");
    assertThat(home.resolve(".skewer_history"))
        .content()
        .contains("SELECT 6 * 7")
        .doesNotContain("hunter2");
  }

  @Test
  void theDemoFindsEveryStarThatWasSeenTwice() {
    Cli result = Cli.run("demo");

    assertThat(result.exit()).isZero();
    assertThat(result.out())
        .containsPattern("\\|\\s+400000 \\|\\s+0\\.")
        .contains("merge join", "Both gave the same answer");
  }

  @Test
  void writesAnArrowStreamThatReadsBackTheSame(@TempDir Path folder)
      throws IOException, InterruptedException {
    String query =
        "SELECT n, CAST(n AS DECIMAL(9, 2)) / 4 AS d, nullif('s' || n, 's7') AS s, ARRAY[n, 2] AS l,  TIMESTAMP '2020-03-29 02:30:00.123456' AS t FROM generate_series(1, 9000) g(n)";
    Path stream = folder.resolve("rows.arrow");
    assertThat(
            Cli.process("sql", "--format", "arrow", "-e", query)
                .redirectOutput(stream.toFile())
                .start()
                .waitFor())
        .isZero();
    try (Db db = Db.onNodes(1)) {
      assertThat(
              db.row(
                  "SELECT count(*) FROM (SELECT * FROM '" + stream + "' INTERSECT " + query + ")"))
          .isEqualTo("9000");
    }
  }
}
