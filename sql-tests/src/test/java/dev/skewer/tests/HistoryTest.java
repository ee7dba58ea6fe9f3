package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import dev.skewer.adapter.cluster.monitor.History;
import dev.skewer.adapter.cluster.monitor.QueryRecord;
import dev.skewer.adapter.cluster.monitor.Viewer;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The system tables about statements and joins. Each test has a new database, because a large join
 * replaces the assumed rates with measured ones, and later plans would then depend on the machine.
 */
class HistoryTest {

  private final Db db = Db.onNodes(3);

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void statementsAreListedWithHowTheyEnded() throws SQLException {
    db.run("CREATE TABLE three AS SELECT * FROM generate_series(1, 3) s(n)");
    assertThat(previous("query_text, state, row_count, error"))
        .isEqualTo(
            "CREATE TABLE three AS SELECT * FROM generate_series(1, 3) s(n),finished,3,null");
    assertThat(db.rows("SELECT * FROM three WHERE n > 1")).hasSize(2);
    assertThat(previous("state, row_count, duration_ms > 0, user_name"))
        .isEqualTo("finished,2,true,null");
    assertThat(db.error("SELECT 1 / (n - 2) FROM three")).startsWith("22012");
    assertThat(previous("state, error")).startsWith("failed,").contains("division by zero");
    assertThat(db.error("SELEC 1")).startsWith("42601");
    assertThat(previous("query_text, state")).isEqualTo("SELEC 1,failed");
    try (Statement statement = db.connection().createStatement()) {
      try (ResultSet rows = statement.executeQuery("SELECT * FROM generate_series(1, 100000000)")) {
        assertThat(rows.next()).isTrue();
        assertThat(db.rows("SELECT query_text FROM sys.queries WHERE state = 'running'"))
            .hasSize(2)
            .contains("SELECT * FROM generate_series(1, 100000000)");
      }
      assertThat(
              db.row("SELECT state FROM sys.queries WHERE query_text LIKE 'SELECT * %100000000)'"))
          .isEqualTo("closed");
      statement.setQueryTimeout(1);
      assertThatThrownBy(() -> statement.executeQuery(EndlessJoin.SQL))
          .hasMessageContaining("timeout");
    }
    assertThat(previous("state, duration_ms > 900")).isEqualTo("cancelled,true");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ATTACH 'jdbc:none://ada:hunter2@nowhere/ships' AS pg",
        "ATACH 'x' AS pg WITH (user = 'me', PASSWORD = 'hunter2')",
        "ATTACH 'x' AS pg WITH (password 'hunter2')",
        "ATTACH 'x' AS pg WITH (pasword = hunter2",
        "SELECT CAST('hunter2' AS INTEGER) AS password",
        "SELECT CAST('none://ada:hunter2@nowhere/a.csv' AS INTEGER)"
      })
  void noPasswordIsKeptEvenFromAMistypedStatement(String sql) {
    assertThat(db.error(sql)).isNotEmpty();
    assertThat(previous("query_text, error"))
        .startsWith(sql.substring(0, 5))
        .contains("[hidden]")
        .doesNotContain("hunter2");
  }

  @Test
  void theOldestStatementsMakeWayButNotOneThatRuns() {
    History history = new History();
    Viewer viewer = new Viewer("", true);
    QueryContext context = new QueryContext("here", new MemoryBudget(1), 1);
    QueryRecord running = history.begin(viewer, "first", context);
    for (int i = 0; i < 1500; i++) {
      history.begin(viewer, "later", context).end(QueryRecord.State.FINISHED);
    }
    assertThat(history.queries(viewer)).hasSize(1000).startsWith(running);
    assertThat(history.queries(viewer).get(1).id()).isEqualTo(503);
  }

  @Test
  void aDeadNodeIsListedWithItsError(@TempDir Path folder) throws IOException {
    try (NodeProcess node = NodeProcess.start(folder, "lone", "");
        Db remote = new Db("jdbc:skewer:;node=" + node.address())) {
      String status = "SELECT node, disk_free > 0, error FROM sys.nodes";
      assertThat(remote.row(status)).isEqualTo("lone,true,null");
      node.close();
      assertThat(remote.row(status)).startsWith("lone,null,node lone");
    }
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

  @ParameterizedTest
  @CsvSource({
    "'', L2(7.5), ''",
    "LEFT, L2(7.5), NEAREST 1",
    "RIGHT, L2(7.5), ''",
    "FULL, L1(7.5), ''"
  })
  void distancesAreThoseOfANestedLoop(String kind, String shape, String ranking) {
    Random random = new Random(11);
    List<List<double[]>> sides = new ArrayList<>();
    for (String name : List.of("p", "q")) {
      List<double[]> points =
          Stream.generate(() -> random.doubles(2, 0, 100).toArray()).limit(300).toList();
      db.run(
          "CREATE OR REPLACE ARRAY "
              + name
              + " (x DOUBLE, y DOUBLE) DIMENSIONS (x FROM 0 TO 100 CHUNK 30, y FROM 0 TO 100 CHUNK 30)");
      db.insert(name, Lists.transform(points, point -> point[0] + ", " + point[1]), 1);
      sides.add(points);
    }
    long[] expected = new long[50];
    for (double[] p : sides.get(0)) {
      sides.get(1).stream()
          .mapToDouble(
              q ->
                  shape.startsWith("L1")
                      ? Math.abs(p[0] - q[0]) + Math.abs(p[1] - q[1])
                      : Math.hypot(p[0] - q[0], p[1] - q[1]))
          .filter(distance -> distance <= 7.5)
          .sorted()
          .limit(ranking.isEmpty() ? Long.MAX_VALUE : 1)
          .forEach(distance -> expected[(int) (distance / 0.15)]++);
    }
    String join =
        "SELECT * FROM p %s SIMILARITY JOIN q ON p.x = q.x AND p.y = q.y WITH SHAPE %s %s"
            .formatted(kind, shape, ranking);
    Supplier<String> histogram =
        () -> "SELECT pairs FROM sys.join_distances" + ofLastJoin() + " ORDER BY distance_from";

    db.run("SET match_distances = 'off'");
    List<String> answer = db.sortedRows(join);
    assertThat(longs(histogram.get())).isEmpty();
    db.run("SET match_distances = 'on'");
    assertThat(db.sortedRows(join)).isEqualTo(answer);
    assertThat(longs(histogram.get())).isEqualTo(Longs.asList(expected));
  }

  /** A degree of the equator is 111.2 km. */
  @Test
  void distancesOnTheEarthAreInMetres() {
    db.run("SET match_distances = 'on'");
    assertThat(
            db.rows(
                "SELECT * FROM (VALUES (0e0, 0e0)) a(x, y) SIMILARITY JOIN (VALUES (1e0, 0e0), (9e0, 0e0)) b(x, y) ON a.x = b.x AND a.y = b.y WITH SHAPE EARTH(500 KM)"))
        .hasSize(1);
    assertThat(
            db.row(
                "SELECT distance_from, distance_to, unit, pairs FROM sys.join_distances"
                    + ofLastJoin()
                    + " AND pairs > 0"))
        .isEqualTo("110000,120000,metres,1");
  }

  /** Not a subquery, which would be the last join itself. */
  private String ofLastJoin() {
    return " WHERE query_id = " + db.row("SELECT max(query_id) FROM sys.joins");
  }

  private String previous(String columns) {
    return db.row(
        "SELECT " + columns + " FROM sys.queries ORDER BY query_id DESC LIMIT 1 OFFSET 1");
  }

  private List<Long> longs(String sql) {
    return db.rows(sql).stream().map(Long::valueOf).toList();
  }
}
