package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** What the optimizer and the planners choose, as EXPLAIN and the system tables show it. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class PlanTest {
  private final Db db = Db.onNodes(4);

  @BeforeAll
  void load() {
    // Chunk c of "low" has about 1/c of its cells, and "high" is its mirror image.
    String zipf = "CAST(floor(power(64, n * 0.618034e0 % 1)) AS INTEGER)";
    db.run(
        "CREATE ARRAY low DIMENSIONS (i FROM 0 TO 6499999 CHUNK 100000) WITH (placement = 'round_robin') AS SELECT "
            + zipf
            + " * 100000 + n AS i, n AS v FROM generate_series(1, 50000) g(n)",
        "CREATE ARRAY high DIMENSIONS (i FROM 0 TO 9999999 CHUNK 100000) WITH (placement = 'hash') AS SELECT (64 - "
            + zipf
            + ") * 100000 + n AS i, n AS v FROM generate_series(1, 50000) g(n)",
        "CREATE ARRAY twin DIMENSIONS (i FROM 100000 TO 7999999 CHUNK 100000) AS SELECT * FROM high",
        "CREATE ARRAY coarse DIMENSIONS (i FROM 0 TO 9999999 CHUNK 300000) AS SELECT * FROM high");
  }

  @AfterAll
  void close() {
    db.close();
  }

  @BeforeEach
  void reset() {
    db.run("RESET join_planner", "RESET join_algorithm");
  }

  @Test
  void alignedDimensionsAreMergedAsStored() {
    assertThat(db.plan("SELECT count(*) FROM low JOIN high ON low.i = high.i WHERE low.v > 5"))
        .contains("Merge join", "aligned as stored")
        .doesNotContain("Align:");
  }

  @Test
  void attributesAreHashed() {
    assertThat(db.plan("SELECT count(*) FROM low JOIN high ON low.v = high.v"))
        .contains("Hash join", "Align: hash");
  }

  @Test
  void intoSortsWhicheverHasFewerCells() {
    db.run(
        "CREATE TABLE many AS SELECT n, n % 100 AS v FROM generate_series(1, 5000) g(n)",
        "CREATE TABLE few AS SELECT n, n AS v FROM generate_series(1, 10) g(n)");
    String into =
        "SELECT a.n, a.v INTO %s <n:bigint>[v=0,99999,32] FROM %s a JOIN %s b ON a.v = b.v";

    assertThat(db.plan(into.formatted("large", "many", "many")))
        .contains("Merge join")
        .doesNotStartWith("Align");
    assertThat(db.plan(into.formatted("small", "(SELECT i AS n, v FROM low)", "few")))
        .startsWith("Align: redimension")
        .contains("Hash join");
    db.run(into.formatted("large", "many", "many"));
    assertThat(db.row("SELECT sum(v) FROM large")).isEqualTo(Long.toString(50L * 50 * 4950));
  }

  @Test
  void unlikeGridsAreNotTakenForAligned() {
    assertThat(db.plan("SELECT count(*) FROM high JOIN coarse ON high.i = coarse.i"))
        .doesNotContain("aligned as stored");
  }

  @Test
  void aForcedMergeSortsWhatIsNotInOrder() {
    db.run("SET join_algorithm = 'merge'");
    assertThat(db.plan("SELECT count(*) FROM low JOIN high ON low.v = high.v"))
        .contains("Merge join", "hash and sort");
  }

  @Test
  void aFilterPrunesChunksAndColumns() {
    assertThat(db.plan("SELECT count(*) FROM low WHERE i BETWEEN 200000 AND 399999"))
        .contains("Scan array low (i): 2 of 63 chunks");
  }

  @Test
  void skewAwarePlanningMovesLess() {
    String join = "SELECT count(*), sum(low.v + high.v) FROM low JOIN high ON low.i = high.i";
    db.run("SET join_planner = 'baseline'");
    String answer = db.row(join);
    long blind = db.bytesMoved();
    db.run("SET join_planner = 'auto'");

    assertThat(db.row(join)).isEqualTo(answer);
    assertThat(db.bytesMoved()).isPositive().isLessThan(blind * 2 / 3);
    assertThat(db.plan("ANALYZE " + join))
        .contains(
            "planner: timefold",
            "planning time",
            "predicted",
            "measured",
            "bytes moved",
            "node n4",
            "hottest unit");
  }

  @Test
  void equalGridsLandTogether() {
    db.run("SET join_planner = 'min_bandwidth'");
    assertThat(db.row("SELECT count(*) FROM high JOIN twin ON high.i = twin.i")).isEqualTo("50000");
    assertThat(db.bytesMoved()).isZero();
  }

  @Test
  void aSimilarityJoinTestsFewPairs() {
    String plan =
        db.plan(
            "ANALYZE SELECT count(*) FROM low a SIMILARITY JOIN low b ON a.v = b.v WITH SHAPE L1(1)");
    assertThat(plan).contains("149,998 candidates, 149,998 matches");
  }
}
