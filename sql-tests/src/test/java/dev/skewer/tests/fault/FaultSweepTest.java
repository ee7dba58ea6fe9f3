package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.shuffle.SliceKeeper;
import dev.skewer.tests.Db;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Fails the first disk write of a statement, then the second, and so on until it makes no more; and
 * likewise its calls and its reservations. Each run must give the right answer or a clear error
 * that changed nothing, and leave nothing behind.
 */
class FaultSweepTest {
  private static final Logger LOG = Logger.getLogger(Log.NAME);

  private static final String CONTENTS = "SELECT count(*), sum(v) FROM target";

  /** A write's answer is what {@link #CONTENTS} then gives, and {@code undo} takes it back. */
  private record Case(String title, String settings, String sql, String answer, String undo) {
    Case(String title, String settings, String sql, String answer) {
      this(title, settings, sql, answer, "");
    }

    @Override
    public String toString() {
      return title;
    }
  }

  // a has i = 1..600 with v = 2i, and b the same cells on other nodes with v = 3i.
  private static final List<Case> CASES =
      List.of(
          new Case(
              "load",
              "",
              "INSERT INTO target SELECT n, n FROM generate_series(11, 600) g(n)",
              "600,180300",
              "DELETE FROM target WHERE i > 10"),
          new Case("update", "", "UPDATE target SET v = v + 1", "10,65", "UPDATE target SET v = i"),
          new Case(
              "merge join",
              "join_algorithm = 'merge'",
              "SELECT count(*), sum(a.v + b.v) FROM a JOIN b ON a.i = b.i",
              "600,901500"),
          new Case(
              "hash join",
              "join_algorithm = 'hash'",
              "SELECT count(*), sum(b.i) FROM a JOIN b ON a.v = b.v",
              "200,40200"),
          new Case(
              "outer join, gated",
              "shuffle_schedule = 'open_shop'",
              "SELECT count(*), count(b.i) FROM a FULL JOIN b ON a.v = b.v",
              "1000,600"),
          new Case(
              "symmetric join",
              "hash_join = 'symmetric'",
              "SELECT count(*) FROM a JOIN b ON a.v = b.v",
              "200"),
          new Case("nested loop", "", "SELECT count(*) FROM a JOIN b ON a.i * b.i = 12", "6"),
          new Case(
              "similarity join of arrays",
              "",
              "SELECT count(*) FROM a SIMILARITY JOIN b ON a.i = b.i WITH SHAPE BOX(-1 TO 1)",
              "1798"),
          new Case(
              "nearest",
              "",
              "SELECT count(*), sum(abs(a.v - b.v)) FROM a SIMILARITY JOIN b ON a.v = b.v WITH SHAPE L1(2) NEAREST 1",
              "600,400"),
          new Case(
              "one to one",
              "",
              "SELECT count(*) FROM a SIMILARITY JOIN b ON a.v = b.v WITH SHAPE L1(0.5) ONE TO ONE",
              "200"));

  @TempDir Path folder;

  static Stream<Case> cases() {
    return CASES.stream();
  }

  @AfterEach
  void stop() {
    Faults.inject(null);
    LOG.setLevel(null);
  }

  @ParameterizedTest
  @MethodSource("cases")
  void everyPointOfFailure(Case work) {
    LOG.setLevel(Level.SEVERE);
    try (Db db = new Db("jdbc:skewer:" + folder + ";nodes=2");
        Database database = Database.open(new Target(folder, 0, List.of(), 0))) {
      db.run(
          "CREATE ARRAY a DIMENSIONS (i FROM 1 TO 600 CHUNK 150) WITH (placement = 'range') AS SELECT n AS i, 2 * n AS v FROM generate_series(1, 600) g(n)",
          "CREATE ARRAY b DIMENSIONS (i FROM 1 TO 600 CHUNK 150) WITH (placement = 'round_robin') AS SELECT n AS i, 3 * n AS v FROM generate_series(1, 600) g(n)",
          "CREATE ARRAY target DIMENSIONS (i FROM 1 TO 600 CHUNK 150) WITH (placement = 'round_robin', replicas = 2) AS SELECT n AS i, n AS v FROM generate_series(1, 10) g(n)");
      if (!work.settings.isEmpty()) {
        db.run("SET " + work.settings);
      }
      int points = 0;
      for (Faults.Kind kind : Faults.Kind.values()) {
        int nth = 1;
        while (survives(db, database, work, kind, nth)) {
          nth++;
        }
        points += nth - 1;
      }
      assertThat(points).isGreaterThan(10);
    }
  }

  /** Returns whether the statement got as far as the fault. */
  private boolean survives(Db db, Database database, Case work, Faults.Kind kind, int nth) {
    AtomicInteger seen = new AtomicInteger();
    AtomicInteger reservations = new AtomicInteger();
    boolean write = !work.undo.isEmpty();
    // A join writes only what it spills, so it is refused room for some of its slices.
    Faults.inject(
        point ->
            point == kind
                ? seen.incrementAndGet() == nth
                : kind == Faults.Kind.DISK
                    && !write
                    && point == Faults.Kind.MEMORY
                    && isHolding()
                    && reservations.incrementAndGet() % 8 == 1);
    String story = work + ", failing " + kind + " " + nth;
    String answer = null;
    try (Statement statement = db.connection().createStatement()) {
      answer = statement.execute(work.sql) ? text(statement.getResultSet()) : "";
    } catch (SQLException e) {
      assertThat(seen.get()).as("%s: %s", story, e).isGreaterThanOrEqualTo(nth);
      // A call that breaks once is made up for.
      assertThat(e.getSQLState() + " " + e.getMessage())
          .as(story)
          .matches(
              kind == Faults.Kind.DISK
                  ? "58030 cannot .*: No space left on device"
                  : kind == Faults.Kind.MEMORY ? "53200 the query needs more .*" : "no error");
    } finally {
      Faults.inject(null);
    }
    if (write) {
      assertThat(db.row(CONTENTS)).as(story).isEqualTo(answer == null ? "10,55" : work.answer);
    } else if (answer != null) {
      assertThat(answer).as(story).isEqualTo(work.answer);
    }
    Remains.await("tasks to end after " + story, FaultSweepTest::noTaskRuns);
    Remains.awaitNone(database, folder, story);
    if (write && answer != null) {
      db.run(work.undo);
    }
    return seen.get() >= nth;
  }

  private static String text(ResultSet row) throws SQLException {
    StringJoiner values = new StringJoiner(",");
    while (row.next()) {
      for (int column = 1; column <= row.getMetaData().getColumnCount(); column++) {
        values.add(row.getString(column));
      }
    }
    return values.toString();
  }

  private static boolean isHolding() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames.anyMatch(frame -> frame.getClassName().equals(SliceKeeper.class.getName())));
  }

  private static boolean noTaskRuns() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .noneMatch(
            frame -> frame.getClassName().matches("dev\\.skewer\\.node\\.(exec|shuffle)\\..*"));
  }
}
