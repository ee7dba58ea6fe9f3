package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.io.IOException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Joins of files that are large enough to be split, pruned and fetched late, against DuckDB. */
class LargeFileJoinTest extends FileCase {
  private static final String TOTALS =
      "SELECT count(*), sum(a.id * 7 % 1009 * (coalesce(b.id, 5) % 1013)), sum(a.v), sum(b.v), count(a.note), max(b.note), sum(length(a.note) * b.k), sum(a.w + b.w) ";
  private static final String NEAR = " ON a.x = b.x AND a.y = b.y";

  private final Db duck = Db.duck();
  private final Db three = Db.onNodes(3);

  /** Points on a grid, so that many tie or coincide, with NULLs among coordinates and values. */
  @BeforeAll
  void makeFiles() {
    for (String side : List.of("a", "b")) {
      duck.run(
          "CREATE TABLE "
              + side
              + " AS SELECT i::BIGINT AS id, CASE WHEN i % 997 > 0 THEN (hash(i, 'x"
              + side
              + "') % 700)::DOUBLE END AS x,"
              + " (hash(i, 'y"
              + side
              + "') % 700)::DOUBLE AS y, (hash(i, 'k"
              + side
              + "') % 200000)::BIGINT AS k,"
              + " CASE WHEN i % 3 > 0 THEN i % 1000 END AS v, CASE WHEN i % 7 > 0 THEN 'note ' || i END AS note, i % 11 AS w FROM range(150000) t(i)",
          "COPY " + side + " TO " + path(side + ".parquet") + " (ROW_GROUP_SIZE 4096)",
          "COPY " + side + " TO " + path(side + ".csv"),
          "COPY " + side + " TO " + path(side + ".csv.gz"),
          "COPY (FROM "
              + side
              + " ORDER BY y) TO "
              + path(side + "-sorted.parquet")
              + " (ROW_GROUP_SIZE 16384, COMPRESSION zstd)");
      db.run("COPY (SELECT * FROM " + path(side + ".parquet") + ") TO " + path(side + ".fits"));
    }
    duck.run(
        "CREATE TABLE pairs AS SELECT a.id AS i, b.id AS j, abs(dx) + abs(dy) AS d, b.x, b.y, a.w <> b.w AS unlike"
            + " FROM (SELECT id, w, x + dx AS x, y + dy AS y, dx, dy FROM a, (VALUES (0, 0), (0, 1), (0, -1), (1, 0), (-1, 0)) o(dx, dy)) a JOIN b USING (x, y)");
  }

  @AfterAll
  void closeOthers() {
    duck.close();
    three.close();
  }

  @ParameterizedTest
  @CsvSource({
    ".parquet, INNER, 0, late columns",
    ".parquet, LEFT, 1, late columns",
    ".csv, INNER, 1, late columns",
    ".csv.gz, LEFT, 2, late columns",
    ".fits, INNER, 3, late columns",
    ".parquet, RIGHT, 0, late columns",
    ".fits, FULL, 0, late columns",
    "-sorted.parquet, LEFT, 1, chunk pairs",
    "-sorted.parquet, INNER, 0, chunk pairs"
  })
  void similarityJoins(String ending, String kind, int keep, String technique) {
    for (boolean residual : List.of(false, true)) {
      String chosen =
          "(SELECT * FROM pairs"
              + (residual ? " WHERE unlike" : "")
              + (keep > 0
                  ? " QUALIFY row_number() OVER (PARTITION BY i ORDER BY d, x, y, j) <= " + keep
                  : "")
              + ") p";
      String expected =
          duck.row(
              TOTALS
                  + "FROM a "
                  + (kind.matches("LEFT|FULL") ? "LEFT" : "")
                  + " JOIN "
                  + chosen
                  + " ON a.id = i "
                  + kind
                  + " JOIN b ON b.id = j");
      String sql =
          TOTALS
              + "FROM "
              + path("a" + ending)
              + " a "
              + kind
              + " SIMILARITY JOIN "
              + path("b" + ending)
              + " b"
              + NEAR
              + (residual ? " AND a.w <> b.w" : "")
              + " WITH SHAPE L1(1)"
              + (keep > 0 ? " NEAREST " + keep : "");
      Db engine = residual ? three : db;
      assertThat(engine.row(sql)).as(sql).isEqualTo(expected);
      assertThat(engine.plan("ANALYZE " + sql)).contains(technique);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"INNER", "LEFT", "RIGHT", "FULL"})
  void equiJoinsInLittleMemory(String kind) {
    String sql = TOTALS + "FROM (SELECT * FROM A WHERE w > 0) a " + kind + " JOIN B b ON a.k = b.k";
    String files =
        sql.replace("FROM A", "FROM " + path("a.parquet"))
            .replace("JOIN B", "JOIN " + path("b.csv"));
    try (Db small = Db.onNodes(2)) {
      small.run("SET memory_limit = '6MB'");
      assertThat(small.row(files)).isEqualTo(duck.row(sql));
      assertThat(small.plan("ANALYZE " + files)).contains("late columns");
    }
  }

  @Test
  void pairsThatOutnumberTheRowsAreNotHeld() {
    String sql =
        TOTALS
            + "FROM "
            + path("a.parquet")
            + " a SIMILARITY JOIN "
            + path("b.parquet")
            + " b"
            + NEAR
            + " WITH SHAPE LINF(4)";
    assertThat(db.plan("ANALYZE " + sql))
        .contains("Similarity join")
        .doesNotContain("late columns");
  }

  @Test
  void theSmallerSideSkipsSplitsAndRows() {
    String few = "(SELECT * FROM " + path("a.parquet") + " WHERE id < 3000 AND y < 60) a";
    String expected =
        duck.row(
            TOTALS
                + "FROM a JOIN pairs ON a.id = i JOIN b ON b.id = j WHERE a.id < 3000 AND a.y < 60");
    three.run("CREATE TABLE stored AS SELECT * FROM " + path("b.parquet"));
    for (String large : List.of(path("b-sorted.parquet"), path("b.csv"), "stored")) {
      for (String from :
          List.of(few + " SIMILARITY JOIN " + large + " b", large + " b SIMILARITY JOIN " + few)) {
        String sql = TOTALS + "FROM " + from + NEAR + " WITH SHAPE L1(1)";
        assertThat(three.row(sql)).as(sql).isEqualTo(expected);
        assertThat(three.plan("ANALYZE " + sql))
            .contains("rows outside the other side's footprint");
      }
    }
    String byKey =
        TOTALS
            + "FROM (SELECT * FROM "
            + path("a.parquet")
            + " WHERE id IN (5, 70000, 149999)) a JOIN "
            + path("b.parquet")
            + " b ON a.id = b.id";
    assertThat(db.row(byKey)).isEqualTo(duck.row(byKey));
    assertThat(db.plan("ANALYZE " + byKey)).contains("leaves 3 of the other's 37 splits");
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.002, 0.1, 3, 100})
  void aFootprintOnTheSphereLosesNothingAtThePolesAndTheSeam(double radius) {
    // Crowds as wide as the radius, at both poles, across the seam and in three conventions of
    // longitude.
    duck.run(
        "CREATE OR REPLACE TABLE sky AS SELECT i AS id, CASE WHEN i % 4 < 2 THEN 360 * u ELSE (u - 0.5) * 9 * r END + 360 * (i % 3 - 1) AS ra,"
            + " greatest(-90, least(90, [90 - 9 * r * v, 9 * r * v - 90, 9 * r * v, 80 - 9 * r * v][i % 4 + 1])) AS de"
            + " FROM (SELECT i, hash(i, 1) % 99991 / 99991 AS u, hash(i, 2) % 99989 / 99989 AS v, least(9, "
            + radius
            + ") AS r FROM range(70000) t(i))",
        "COPY sky TO " + path("sky.parquet"),
        "COPY (FROM sky WHERE id < 24) TO " + path("targets.csv"));
    String totals = "SELECT count(*), sum(a.id * b.id) FROM " + path("targets.csv") + " a ";
    assertThat(
            db.row(
                totals
                    + "SIMILARITY JOIN "
                    + path("sky.parquet")
                    + " b ON a.ra = b.ra AND a.de = b.de WITH SHAPE SKY("
                    + radius
                    + ")"))
        .isEqualTo(
            duck.row(
                totals
                    + ", sky b WHERE pow(sin(radians(a.de - b.de) / 2), 2) + cos(radians(a.de)) * cos(radians(b.de)) * pow(sin(radians(a.ra - b.ra) / 2), 2)"
                    + " <= pow(sin(radians("
                    + radius
                    + ") / 2), 2)"));
  }

  @Test
  void rowsKeepTheOrderOfTheirFile() {
    String sql = "SELECT id FROM " + path("a-sorted.parquet") + " WHERE w < 9";
    assertThat(three.rows(sql).equals(duck.rows(sql))).isTrue();
  }

  @Test
  void aLateDecimalWidensItsColumnInEveryRow() throws IOException {
    String rows =
        IntStream.range(0, 300_000)
            .mapToObj(i -> i + ",\"a\n" + i + "\"," + i % 10 + "\n")
            .collect(Collectors.joining());
    String file = save("late.csv", "\ufeffn,text,code\n" + rows + "0.5,b,x");
    assertThat(
            three.row(
                "SELECT count(*), sum(n), max(code), min(code), count(DISTINCT text) FROM " + file))
        .isEqualTo("300001,44999850000.5,x,0,300001");
  }

  @Test
  void aFilterOnFloatsSkipsRowGroupsAndStillFindsNaN() {
    db.run(
        "COPY (SELECT i, CASE WHEN i = 5 THEN CAST('NaN' AS DOUBLE) ELSE i * 1e0 END AS ra FROM generate_series(1, 600000) g(i)) TO "
            + path("nan.parquet"));
    String sql = "SELECT count(*), min(i) FROM " + path("nan.parquet") + " WHERE ra > 599990";
    assertThat(db.row(sql)).isEqualTo("11,5");
    assertThat(db.plan("ANALYZE " + sql)).containsPattern("splits: \\d read, [4-9] skipped");
  }
}
