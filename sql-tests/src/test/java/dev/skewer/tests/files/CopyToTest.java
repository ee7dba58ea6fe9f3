package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.node.runtime.Faults;
import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import dev.skewer.tests.NodeProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** COPY TO a file or a folder: what others read of it, and what is left when it fails. */
class CopyToTest extends FileCase {
  private static final String ROWS =
      "(SELECT i, i % 3 AS k, CASE WHEN i % 4 = 1 THEN 'a/b=c %' WHEN i % 4 = 2 THEN 'é' END AS name FROM generate_series(1, 200000) g(i))";
  private static final String TOTALS = "SELECT k, name, count(*), sum(i) FROM ";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "format = 'parquet', compression = 'zstd'",
        "format = 'csv'",
        "partition_by = 'k, name', compression = 'gzip'"
      })
  void duckDbReadsAFolder(String options) {
    try (Db nodes = Db.onNodes(3);
        Db duck = Db.duck()) {
      nodes.run("CREATE TABLE t AS " + ROWS);
      assertThat(nodes.update("COPY t TO '" + folder + "/parts/' WITH (" + options + ")"))
          .isEqualTo(200_000);
      assertThat(
              duck.sortedRows(
                  TOTALS
                      + path(options.contains("csv") ? "parts/*.csv" : "parts/**/*.parquet")
                      + " GROUP BY 1, 2"))
          .isEqualTo(duck.sortedRows(TOTALS + ROWS + " GROUP BY 1, 2"));
    }
  }

  @Test
  void aFolderWithOtherFilesIsLeftAlone() throws IOException {
    save("mine/notes.txt", "keep");
    assertThat(db.error("COPY (SELECT 1 AS i) TO '" + folder + "/mine/'"))
        .contains("notes.txt, which COPY did not write");
    assertThat(folder.resolve("mine/notes.txt")).hasContent("keep");
    db.run("COPY (SELECT 1 AS i WHERE false) TO '" + folder + "/empty/'");
    assertThat(db.row("SELECT count(i) FROM " + path("empty/*.parquet"))).isEqualTo("0");
  }

  @Test
  void aLongTextAtTheEndWidensEveryRowOfFits() {
    db.run(
        "COPY (SELECT i, repeat('x', 1 + CAST(i / 30000 AS INTEGER)) AS t, i * 2 AS j FROM generate_series(1, 100000) g(i)) TO "
            + path("wide.fits"));
    assertThat(
            db.rows(
                "SELECT t, count(*), min(j) FROM "
                    + path("wide.fits")
                    + " WHERE j = 2 * i GROUP BY 1 ORDER BY 1"))
        .containsExactly("x,29999,2", "xx,30000,60000", "xxx,30000,120000", "xxxx,10001,180000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"out.parquet", "out.csv", "out.fits", "out.arrow", "out/"})
  void aFullDiskKeepsTheOldOutput(String name, @TempDir Path own) {
    String target = " TO '" + own + "/" + name + "'";
    db.run("COPY (SELECT 7 AS i)" + target);
    AtomicInteger writes = new AtomicInteger();
    Faults.inject(kind -> kind == Faults.Kind.DISK && writes.incrementAndGet() > 2);
    try {
      assertThat(db.error("COPY (SELECT i FROM " + ROWS + ")" + target))
          .contains("cannot write", name, "No space left");
    } finally {
      Faults.inject(null);
    }
    assertThat(own.toFile().list()).hasSize(1);
    assertThat(db.row("SELECT i FROM '" + own + "/" + name.replace("/", "/*") + "'"))
        .isEqualTo("7");
  }

  @Test
  void aLaterRunSweepsWhatAKilledOneLeft(@TempDir Path out, @TempDir Path temporary)
      throws IOException, InterruptedException {
    Process killed =
        start(
            temporary,
            "COPY (SELECT i FROM generate_series(1, 100000000000) g(i)) TO '"
                + out.resolve("endless.csv")
                + "'");
    try {
      while (killed.isAlive()
          && Arrays.stream(out.toFile().listFiles())
              .noneMatch(draft -> draft.toPath().resolve("content").toFile().length() > 0)) {
        Thread.sleep(20);
      }
      db.run("COPY (SELECT 1 AS i) TO '" + out.resolve("other.csv") + "'");
      assertThat(out.toFile().list()).as("a live draft stays").hasSize(2);
    } finally {
      killed.destroyForcibly().waitFor();
    }
    assertThat(temporary.toFile().list()).anyMatch(name -> name.startsWith("skewer-"));
    assertThat(Cli.of(start(temporary, "SELECT 1")).exit()).isZero();
    assertThat(out.toFile().list()).containsExactly("other.csv");
    assertThat(temporary.toFile().list()).noneMatch(name -> name.startsWith("skewer-"));
  }

  @Test
  void nodeProcessesReadAndWriteOnlyWhereTheyMay(@TempDir Path homes) throws IOException {
    db.run("COPY " + ROWS + " TO " + path("shared.parquet"));
    Path elsewhere = Files.copy(folder.resolve("shared.parquet"), homes.resolve("private.parquet"));
    try (NodeProcess first = node(homes, "n1");
        NodeProcess second = node(homes, "n2");
        Db cluster = new Db("jdbc:skewer:;node=" + first.address() + ";node=" + second.address());
        Db duck = Db.duck()) {
      String copy =
          "ANALYZE COPY (SELECT a.* FROM FILE a JOIN FILE b ON a.i = b.i + 1) TO '"
              + folder
              + "/joined/'";
      assertThat(cluster.plan(copy.replace("FILE", path("shared.parquet"))))
          .doesNotContain("read by the coordinator");
      assertThat(folder.resolve("joined").toFile().list()).hasSize(2);
      assertThat(duck.row("SELECT count(*), sum(i) FROM " + path("joined/*.parquet")))
          .isEqualTo("199999,20000099999");
      assertThat(cluster.plan(copy.replace("FILE", "'" + elsewhere + "'")))
          .contains("read by the coordinator", "199,999 rows");
    }
  }

  private NodeProcess node(Path homes, String name) throws IOException {
    return NodeProcess.start(
        Cli.process(
            "node",
            "--dir",
            homes.resolve(name).toString(),
            "--listen",
            "127.0.0.1:0",
            "--name",
            name,
            "--allow",
            folder.toString()));
  }

  private static Process start(Path temporary, String sql) throws IOException {
    ProcessBuilder command = Cli.process("sql", "-e", sql);
    command.command().add(1, "-Djava.io.tmpdir=" + temporary);
    return command.start();
  }
}
