package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Inputs on which joins tend to fall over, and the technique that each should call up. */
class HardJoinTest {
  /** A new one for each test, since plans follow the rates that earlier joins measured. */
  private final Db db = Db.onNodes(4);

  @BeforeEach
  void load() {
    db.run(
        "CREATE TABLE crowd AS SELECT CASE WHEN n = 0 THEN -1 ELSE 7 END AS k, n FROM generate_series(0, 1000000) g(n)",
        "CREATE TABLE few AS SELECT * FROM (VALUES (7), (7), (7), (8)) v(k)",
        "CREATE TABLE spread AS SELECT n * 7919 % 1000003 AS k, n FROM generate_series(1, 300000) g(n)");
  }

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void aHotKeyInLittleMemory() {
    db.run("SET memory_limit = '512KB'");
    String inner = "SELECT count(*) FROM crowd JOIN few ON crowd.k = few.k";

    assertThat(db.row(inner)).isEqualTo("3000000");
    assertThat(db.plan("ANALYZE " + inner)).contains("right side broadcast");
    assertThat(db.plan("ANALYZE " + inner.replace("JOIN", "FULL JOIN"))).contains("spilled");
    assertThat(db.row("SELECT count(*) FROM crowd FULL JOIN few ON crowd.k = few.k"))
        .isEqualTo("3000002");
  }

  @Test
  void aUnitLargerThanMemoryOnBothSides() {
    db.run("SET memory_limit = '256KB'");
    assertThat(
            db.row(
                "SELECT count(*) FROM crowd a WHERE a.k IN (SELECT k FROM crowd WHERE n % 2 = 1)"))
        .isEqualTo("1000000");
    assertThat(
            db.row(
                "SELECT count(*) FROM crowd a WHERE n < 400000 AND a.k::VARCHAR IN (SELECT k::VARCHAR FROM crowd)"))
        .isEqualTo("400000");
  }

  /** Twos reach 600,000 and threes 900,000, so they share the 100,000 sixes. */
  @Test
  void aChunkLargerThanMemoryIsCutIntoParts() {
    for (int step : List.of(2, 3)) {
      db.run(
          "CREATE ARRAY by"
              + step
              + " DIMENSIONS (i FROM 0 TO 999999 CHUNK 1000000) AS SELECT n * "
              + step
              + " AS i FROM generate_series(1, 300000) g(n)");
    }
    db.run("SET memory_limit = '4MB'");
    for (String algorithm : List.of("merge", "hash")) {
      db.run("SET join_algorithm = '" + algorithm + "'");
      assertThat(
              Stream.of("INNER", "LEFT", "RIGHT", "FULL")
                  .map(
                      kind ->
                          db.row(
                              "SELECT count(a.i), count(b.i) FROM by2 a "
                                  + kind
                                  + " JOIN by3 b ON a.i = b.i")))
          .containsExactly("100000,100000", "300000,100000", "100000,300000", "300000,300000");
      assertThat(
              db.row(
                  "SELECT count(*) FROM by3 b WHERE NOT EXISTS (SELECT 1 FROM by2 a WHERE a.i = b.i)"))
          .isEqualTo("200000");
    }
    db.run("RESET join_algorithm", "SET memory_limit = '2MB'");
    String near =
        "SELECT count(*) FROM by2 a SIMILARITY JOIN by3 b ON a.i = b.i WITH SHAPE BOX(0 TO 1)";
    assertThat(db.row(near)).isEqualTo("200000");
    assertThat(db.plan("ANALYZE " + near)).doesNotContain("chunk pairs");
  }

  @Test
  void nullKeysStayWhereTheyAre() {
    db.run(
        "CREATE TABLE mostly_null AS SELECT CASE WHEN n = 0 THEN 1 END AS k FROM generate_series(0, 1000) g(n)",
        "CREATE TABLE one AS SELECT * FROM (VALUES (1), (NULL)) v(k)");

    assertThat(db.row("SELECT count(*) FROM mostly_null a JOIN one b ON a.k = b.k")).isEqualTo("1");
    assertThat(db.row("SELECT count(*) FROM mostly_null a LEFT JOIN one b ON a.k = b.k"))
        .isEqualTo("1001");
    assertThat(db.bytesMoved()).isLessThan(100);
  }

  @Test
  void keysThatLieTogetherStayTogether() {
    for (String name : List.of("orders", "lines")) {
      db.run(
          "CREATE ARRAY "
              + name
              + " DIMENSIONS (day FROM 0 TO 3 CHUNK 1) WITH (placement = 'range', duplicates = true) AS SELECT n / 65536 AS day, n AS k FROM generate_series(0, 262143) g(n)");
    }
    assertThat(db.plan("ANALYZE SELECT count(*) FROM orders o JOIN lines l ON o.k = l.k"))
        .contains("adaptive radix", "262,144 matches", "bytes moved: 0 ");
  }

  @Test
  void groupsThatLieTogetherStayTogether() {
    db.run(
        "CREATE ARRAY lines DIMENSIONS (day FROM 0 TO 3 CHUNK 1) WITH (placement = 'range', duplicates = true) AS SELECT n / 65536 AS day, n / 2 AS k FROM generate_series(0, 262143) g(n)");
    String query = "ANALYZE SELECT k, count(*) FROM lines GROUP BY k";
    assertThat(db.plan(query)).containsPattern("bytes moved: 0\n").contains("131,072 rows");
    db.run("SET join_planner = 'hash'");
    assertThat(db.plan(query)).containsPattern("bytes moved: 1,\\d{3},\\d{3}");
  }

  @Test
  void statisticsKnowAHotValueFromARareOne() {
    String query =
        "SELECT count(*) FROM crowd, spread a, spread b WHERE crowd.n = a.n AND a.k = b.k AND crowd.k = ";
    assertThat(db.plan(query + "-1"))
        .containsPattern(
            "(?s)join \\(inner\\) on \\w.k = \\w.k.*join \\(inner\\) on \\w+.n = \\w+.n");
    assertThat(db.plan(query + "7 AND b.n < 100000"))
        .containsPattern(
            "(?s)join \\(inner\\) on \\w+.n = \\w+.n.*join \\(inner\\) on \\w.k = \\w.k");
  }

  @Test
  void aSelectiveJoinIsFilteredFirst() {
    assertThat(
            db.plan(
                "ANALYZE SELECT count(*), sum(a.n) FROM spread a FULL JOIN (SELECT k FROM spread WHERE n % 100 = 0) b ON a.k = b.k"))
        .contains("Bloom filter", "3,000 matches");
    assertThat(
            db.plan(
                "ANALYZE SELECT count(*) FROM spread a FULL JOIN (SELECT n FROM spread WHERE n <= 100000) b ON a.n = b.n"))
        .contains("range filter", " 100,000 matches");
  }

  @Test
  void aResultThatIsPartitionedIsNotRealigned() {
    String query =
        "SELECT count(*) FROM spread a JOIN spread b ON a.k = b.k JOIN spread c ON b.k = c.k";

    assertThat(db.plan("ANALYZE " + query))
        .contains("kept from the join below")
        .containsPattern("(?s)(Align: hash.*){3}")
        .doesNotContainPattern("(?s)(Align: hash.*){4}");
    assertThat(db.row(query)).isEqualTo("300000");
  }

  @Test
  void joinsAreOrderedBySize() {
    assertThat(
            db.plan(
                "SELECT count(*) FROM crowd, spread, few WHERE crowd.n = spread.n AND spread.k = few.k"))
        .doesNotContain("Nested-loop")
        .containsPattern("(?s)Scan table crowd.*Hash join.*spread.*few");
  }

  @Test
  void identicalPointsAreSharedOut() {
    db.run(
        "CREATE TABLE heap AS SELECT n, 10e0 AS ra, 20e0 AS dec FROM generate_series(1, 5000) g(n)",
        "SET memory_limit = '1MB'");
    String join =
        "SELECT count(*) FROM heap a SIMILARITY JOIN heap b ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE SKY(1 ARCSEC)";

    assertThat(db.plan("ANALYZE " + join))
        .contains("25,000,000 matches")
        .doesNotContain(": 0 units");
    assertThat(db.row(join + " NEAREST 1")).isEqualTo("5000");
  }

  @Test
  void halosMoveFarLessThanChunks() {
    db.run(
        "CREATE ARRAY image DIMENSIONS (i FROM 0 TO 599 CHUNK 100, j FROM 0 TO 599 CHUNK 100) AS SELECT n / 600 AS i, n % 600 AS j FROM generate_series(0, 359999) g(n)");
    String smooth =
        "SELECT count(*) FROM image a SIMILARITY JOIN image b ON a.i = b.i AND a.j = b.j WITH SHAPE LINF(1)";
    db.run("SET transfer_planner = 'structural'");
    assertThat(db.row(smooth)).isEqualTo(Integer.toString(1798 * 1798));
    long whole = db.bytesMoved();
    db.run("RESET transfer_planner", "SET shuffle_schedule = 'open_shop'");

    assertThat(db.plan("ANALYZE " + smooth))
        .contains("bhvc+timefold", "chunk pairs: 256", "3,232,804 matches", " sweep ", "phases");
    assertThat(db.bytesMoved()).isLessThan(whole / 10);
  }

  @Test
  void rowsWithoutCoordinatesAreCounted() {
    assertThat(
            db.plan(
                "ANALYZE SELECT * FROM (VALUES (1e0), (NULL), (NULL)) a(x) SIMILARITY JOIN (VALUES (1e0), (NULL)) b(x) ON a.x = b.x WITH SHAPE L0"))
        .contains("rows skipped for missing coordinates: 2 left, 1 right");
  }
}
