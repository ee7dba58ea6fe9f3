package dev.skewer.tests.sites;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.tests.Db;
import dev.skewer.tests.PlainZarr;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@SuppressWarnings("NullAway.Init")
class ExternalArrayTest {
  private SiteCluster cluster;
  private Db db;
  private final Db duck = Db.duck();

  @BeforeAll
  void start(@TempDir Path folder) throws IOException {
    cluster = new SiteCluster(folder);
    db = cluster.db;
    cluster.assume("1ms", "1MB/s");
  }

  @AfterAll
  void close() throws IOException {
    cluster.close();
    duck.close();
  }

  private Path parquet(String node, String name, String query) {
    Path file = cluster.files(node).resolve(name);
    duck.run(
        "COPY ("
            + query
            + ") TO '"
            + file
            + "' (FORMAT parquet, ROW_GROUP_SIZE 4096, COMPRESSION snappy)");
    return file;
  }

  @Test
  void filesAtSeveralSitesAreOneArray() throws IOException {
    Path first =
        parquet(
            "t1", "part.parquet", "SELECT i::INTEGER AS i, i * 2 AS v FROM range(0, 9000) t(i)");
    Path second =
        parquet(
            "p1",
            "part.parquet",
            "SELECT i * 2 AS V, i + 5000000000 AS i FROM range(9000, 9500) t(i)");
    Path names =
        Files.writeString(
            cluster.files("h1").resolve("names.csv"), "i;name\n5;five\n5000009001;far\n-1;none\n");
    db.run(
        "CREATE EXTERNAL ARRAY parts DIMENSIONS (i) FROM '"
            + first
            + "' AT t1, '"
            + second
            + "' AT ('p1')",
        "CREATE EXTERNAL ARRAY names FROM '" + names + "' AT h1 WITH (delimiter = ';')");
    assertThat(db.row("SELECT count(*) FROM parts")).isEqualTo("9500");
    assertThat(db.sortedRows("SELECT name, v FROM parts JOIN names USING (i)"))
        .containsExactly("far,18002", "five,10");
    assertThat(db.rows("SELECT * FROM sys.external_arrays"))
        .contains("parts,i,perth,p1," + second + ",500");
    assertThat(db.rows("SHOW TABLES")).contains("parts,public,FOREIGN");
    assertThat(db.error("INSERT INTO parts VALUES (1, 2)"))
        .contains("42809", "external array parts can only be read");
    assertThat(db.error("CREATE TABLE parts (i INTEGER)"))
        .contains("external array parts already exists");
    assertThat(
            db.error("CREATE EXTERNAL ARRAY x FROM '" + first + "' AT t1, '" + names + "' AT h1"))
        .contains("22P04", "on node h1 has the columns (i, name)");
    assertThat(db.error("CREATE EXTERNAL ARRAY x FROM '" + first + "' AT t9"))
        .contains("there is no node t9");
    assertThat(db.error("CREATE EXTERNAL ARRAY x DIMENSIONS (j) FROM '" + first + "' AT t1"))
        .contains("has no column j");
    db.run("DROP ARRAY parts");
    assertThat(db.error("SELECT * FROM parts")).startsWith("42P01");
    assertThat(first).exists();
  }

  @Test
  void noAnswerIsStale() throws IOException {
    Path first = parquet("t2", "day1.parquet", "SELECT 1 AS v");
    db.run("CREATE EXTERNAL ARRAY days FROM '" + cluster.files("t2") + "/day*.parquet' AT t2");
    String sum = "SELECT sum(v) FROM days";
    assertThat(db.row(sum)).isEqualTo("1");
    parquet("t2", "day1.parquet", "SELECT 2 AS v");
    Path second = parquet("t2", "day2.parquet", "SELECT 'x' AS other, 40 AS v");
    assertThat(db.row(sum)).isEqualTo("42");
    parquet("t2", "day2.parquet", "SELECT 0.5::DOUBLE AS v");
    assertThat(db.error(sum)).contains("node t2", "day2.parquet is DOUBLE, and was INTEGER");
    parquet("t2", "day2.parquet", "SELECT 1 AS w");
    assertThat(db.error(sum)).contains("day2.parquet has no column v");
    Files.delete(second);
    assertThat(db.row(sum)).isEqualTo("2");
    Files.delete(first);
    assertThat(db.error(sum)).startsWith("58P01 node t2: no file matches");
  }

  @Test
  void aFileThatChangesDuringTheScanFailsIt() throws IOException {
    Path file = parquet("h2", "busy.parquet", "SELECT i FROM range(0, 9000) t(i)");
    ServedFiles files = new ServedFiles("h2", List.of(cluster.files("h2")), List.of());
    try (QueryContext query = new QueryContext("node h2", MemoryBudget.ofHeap(), Long.MAX_VALUE);
        BatchStream rows =
            files.read(
                List.of(file.toString()),
                Map.of(),
                List.of(new Field("i", ColumnType.BIGINT, true)),
                Ranges.ALL,
                query)) {
      assertThat(rows.next()).isNotNull();
      Files.write(file, new byte[1], StandardOpenOption.APPEND);
      assertThatThrownBy(rows::next).hasMessageContaining("changed while it was being read");
    }
  }

  @Test
  void aFilterKeepsTheNodeFromReadingOtherRowGroups() throws IOException {
    Path file = parquet("t1", "long.parquet", "SELECT i FROM range(0, 40000) t(i)");
    db.run("CREATE EXTERNAL ARRAY spoilt FROM '" + file + "' AT t1");
    try (RandomAccessFile bytes = new RandomAccessFile(file.toFile(), "rw")) {
      bytes.seek(4);
      bytes.write(new byte[64]);
    }
    assertThat(db.row("SELECT count(*) FROM spoilt WHERE i >= 30000")).isEqualTo("10000");
    assertThat(db.error("SELECT count(*) FROM spoilt WHERE i >= 3")).startsWith("22P04");
  }

  @Test
  void aNodeServesOnlyItsFolders() throws IOException {
    Path outside = parquet("h1", "private.parquet", "SELECT 1 AS v");
    Path own = cluster.files("p1");
    Files.createSymbolicLink(own.resolve("door"), cluster.files("h1"));
    for (Object path :
        List.of(
            outside,
            own + "/../h1/private.parquet",
            own + "/door/private.parquet",
            own + "/*/private.parquet",
            own + "/segments/*",
            own + "/../missing.csv")) {
      assertThat(db.error("CREATE EXTERNAL ARRAY stolen FROM '" + path + "' AT p1"))
          .startsWith("42501 node p1: permission denied");
    }
    Path swapped = parquet("p1", "swapped.parquet", "SELECT 2 AS v");
    db.run("CREATE EXTERNAL ARRAY swapped FROM '" + swapped + "' AT p1");
    Files.delete(swapped);
    Files.createSymbolicLink(swapped, outside);
    assertThat(db.error("SELECT * FROM swapped")).startsWith("42501");
  }

  @Test
  void aGridKeepsItsDimensions() throws IOException {
    Path store = Files.createDirectories(cluster.files("t1").resolve("grid.zarr/v"));
    Files.writeString(store.resolveSibling(".zgroup"), "{\"zarr_format\": 2}");
    Files.writeString(
        store.resolve(".zarray"),
        """
        {"zarr_format": 2, "shape": [2, 3], "chunks": [2, 3], "dtype": "|i1", "compressor": null, "fill_value": null, "order": "C", "filters": null}""");
    Files.writeString(store.resolve(".zattrs"), "{\"_ARRAY_DIMENSIONS\": [\"y\", \"x\"]}");
    Files.write(store.resolve("0.0"), new byte[] {1, 2, 3, 10, 20, 30});
    db.run(
        "CREATE EXTERNAL ARRAY grid FROM '" + store.getParent() + "' AT t1",
        "CREATE ARRAY marks DIMENSIONS (y) WITH (nodes = 'h1') AS SELECT 1 AS y, 'one' AS mark");
    assertThat(db.rows("SELECT * FROM grid DIMENSION JOIN marks")).containsExactly("1,20,one");
    assertThat(db.sortedRows("SELECT v FROM grid WHERE x = 2")).containsExactly("3", "30");
  }

  @Test
  void gridsAtTwoSitesAreSampledWhereTheyLie() throws IOException {
    for (String node : List.of("t1", "p1")) {
      double first = node.equals("t1") ? 0 : 2;
      PlainZarr zarr = new PlainZarr(cluster.files(node).resolve("part.zarr"));
      zarr.axis("z", "m", List.of(first, first + 1));
      zarr.axis("x", "m", List.of(10.0, 20.0, 40.0));
      zarr.variable(
          "v",
          List.of("z", "x"),
          List.of(2, 3),
          List.of(1, 2),
          cell -> 100 * (first + cell.get(0)) + (10 << cell.get(1)));
    }
    db.run(
        "CREATE EXTERNAL ARRAY slope FROM '"
            + cluster.files("t1").resolve("part.zarr")
            + "' AT t1, '"
            + cluster.files("p1").resolve("part.zarr")
            + "' AT p1");
    String join =
        "SELECT g.v FROM (VALUES (0.25, 12), (1.5, 35), (3, 40), (9, 20)) p(z, x) LEFT SIMILARITY JOIN slope g USING (z, x) INTERPOLATE ";
    assertThat(db.sortedRows(join + "LINEAR")).containsExactly("185", "340", "37", "null");
    assertThat(db.sortedRows(join + "NEAREST")).containsExactly("10", "140", "340", "null");
  }
}
