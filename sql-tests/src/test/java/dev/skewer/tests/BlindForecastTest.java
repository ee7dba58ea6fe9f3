package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * The forecast for a plan that ignores skew. The database is a new one, because a large join would
 * replace the assumed rates with measured ones, and the plan would then depend on the machine.
 */
class BlindForecastTest {
  private final Db db = Db.onNodes(3);

  @AfterEach
  void close() {
    db.close();
  }

  /** Each array crowds its own chunk, so a good plan moves the two sparse chunks. */
  @Test
  void theSkewBlindForecastIsWhatTheBaselinePlannerThenMoves() {
    String array =
        "CREATE ARRAY %s DIMENSIONS (k FROM 0 TO 199999 CHUNK 100000) WITH (nodes = '%s') AS SELECT k FROM generate_series(0, 199999) s(k) WHERE %s OR k %% 1000 = 0";
    db.run(
        array.formatted("big", "n1", "k < 50000"), array.formatted("small", "n2", "k >= 170000"));
    String join = "SELECT count(*) FROM big JOIN small ON big.k = small.k";
    assertThat(db.row(join)).isEqualTo("200");
    List<Long> blind =
        longs("SELECT blind_sent_bytes FROM sys.join_nodes" + ofLastJoin() + " ORDER BY node");
    assertThat(longs("SELECT bytes_moved FROM sys.joins" + ofLastJoin()).get(0))
        .isLessThan(blind.get(1) / 10);

    db.run("SET join_planner = 'baseline'");
    assertThat(db.row(join)).isEqualTo("200");
    db.run("SET join_planner = 'auto'");
    assertThat(db.row("SELECT sender, receiver FROM sys.join_transfers" + ofLastJoin()))
        .isEqualTo("n2,n1");
    long moved = longs("SELECT bytes FROM sys.join_transfers" + ofLastJoin()).get(0);
    assertThat(blind.get(1)).isCloseTo(moved, Percentage.withPercentage(5));
    assertThat(blind.get(0) + blind.get(2)).isZero();
    assertThat(db.rows("SELECT plan FROM sys.plans" + ofLastJoin()))
        .anyMatch(line -> line.contains("| planner: baseline"));
  }

  private String ofLastJoin() {
    return " WHERE query_id = " + db.row("SELECT max(query_id) FROM sys.joins");
  }

  private List<Long> longs(String sql) {
    return db.rows(sql).stream().map(Long::valueOf).toList();
  }
}
