package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.collect.Collections2;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.runtime.Limit;
import dev.skewer.tests.Db;
import dev.skewer.tests.EndlessJoin;
import dev.skewer.tests.bench.MemorySuite;
import dev.skewer.tests.bench.MixedLoad;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Too much is queued or refused, with a message that names the limit. */
class OverloadTest {
  @TempDir Path folder;

  @AfterEach
  void resetLimits() {
    Faults.inject(null);
    Arrays.stream(Limit.values()).forEach(limit -> System.clearProperty(limit.property()));
  }

  private static void set(Limit limit, long value) {
    System.setProperty(limit.property(), Long.toString(value));
  }

  @Test
  void statementsWaitTheirTurnAndAreThenRefused() throws SQLException, InterruptedException {
    String count = "SELECT count(*) FROM t";
    String url = "jdbc:skewer:" + folder;
    try (Db db = new Db(url);
        Db hog = new Db(url);
        Db patient = new Db(url);
        Statement endless = hog.connection().createStatement()) {
      db.run("CREATE TABLE t AS SELECT 1 AS n");
      set(Limit.MAX_RUNNING, 1);
      set(Limit.MAX_QUEUED, 1);
      Future<Throwable> running =
          Executors.newSingleThreadExecutor()
              .submit(() -> catchThrowable(() -> endless.executeQuery(EndlessJoin.SQL)));
      EndlessJoin.awaitRunning();
      set(Limit.MAX_QUEUE_MS, 50);
      assertThat(db.error(count)).startsWith("54000 the database is busy").contains("waited 50 ms");
      set(Limit.MAX_QUEUE_MS, 60_000);
      Future<String> waiting = CompletableFuture.supplyAsync(() -> patient.row(count));
      Remains.await(
          "the statement to queue",
          () ->
              Thread.getAllStackTraces().values().stream()
                  .flatMap(Arrays::stream)
                  .anyMatch(frame -> frame.getMethodName().equals("admit")));
      assertThat(db.error(count)).contains("skewer.max_queued");
      assertThat(db.row("SELECT count(*) FROM sys.queries WHERE state = 'running'")).isEqualTo("3");
      endless.cancel();
      assertThat(waiting).succeedsWithin(Duration.ofMinutes(1)).isEqualTo("1");
      assertThat(running).succeedsWithin(Duration.ofMinutes(1)).isInstanceOf(SQLException.class);
    }
  }

  @Test
  void aResultThatNobodyReadsKeepsNobodyWaiting() throws SQLException {
    try (Db db = Db.onNodes(1);
        Statement idle = db.connection().createStatement()) {
      db.run("CREATE TABLE t AS SELECT * FROM generate_series(1, 1000000)");
      set(Limit.MAX_RUNNING, 1);
      set(Limit.MAX_QUEUE_MS, 1);
      assertThat(idle.executeQuery("SELECT * FROM t").next()).isTrue();
      assertThat(db.row("SELECT count(*) FROM t")).isEqualTo("1000000");
    }
  }

  @Test
  void aStatementThatLacksMemoryBesideAnotherRunsAgainAlone() {
    String url = "jdbc:skewer:" + folder;
    try (Db db = new Db(url);
        Db other = new Db(url)) {
      db.run("CREATE TABLE t AS SELECT * FROM generate_series(1, 10) g(n)");
      Thread asking = Thread.currentThread();
      Faults.inject(
          point -> {
            if (point != Faults.Kind.MEMORY || !Thread.currentThread().equals(asking)) {
              return false;
            }
            Faults.inject(null);
            CompletableFuture.runAsync(() -> other.row("SELECT max(n) FROM t")).join();
            return true;
          });
      assertThat(db.row("SELECT sum(n) FROM t")).isEqualTo("55");
    }
  }

  @Test
  void lengthNestingPlanningAndSpillHaveLimits() {
    try (Db db = Db.onNodes(1)) {
      assertThat(db.error("SELECT 1" + " ".repeat(17 << 20)))
          .startsWith("54000")
          .contains("longer than 16,777,216 characters");
      assertThat(
              db.row(
                  "SELECT "
                      + "(".repeat(100)
                      + "'"
                      + "(".repeat(300)
                      + "' <> ''"
                      + ")".repeat(100)))
          .isEqualTo("true");
      assertThat(db.error("SELECT " + "(".repeat(100_000)))
          .startsWith("54000 line 1:208")
          .contains("nested too deeply");
      assertThat(db.error("SELECT " + "CASE WHEN true THEN ".repeat(300)))
          .contains("skewer.max_nesting");
      assertThat(db.error("SELECT 1" + " + 1".repeat(50_000)))
          .startsWith("54000")
          .contains("nested too deeply");

      db.run("CREATE TABLE t0 AS SELECT * FROM generate_series(1, 200000) g(n)");
      String doubling =
          IntStream.range(0, 18)
              .mapToObj(
                  i ->
                      "t"
                          + (i + 1)
                          + " AS (SELECT x.n FROM t"
                          + i
                          + " x JOIN t"
                          + i
                          + " y ON x.n = y.n)")
              .collect(Collectors.joining(", ", "WITH ", " SELECT count(*) FROM t18"));
      set(Limit.MAX_PLANNING_MS, 300);
      assertThat(db.error(doubling))
          .startsWith("54000")
          .contains("planning the query took more than 300 ms");
      set(Limit.MAX_PLANNING_MS, 60_000);

      set(Limit.MAX_SPILL_BYTES, 100_000);
      db.run("SET memory_limit = '1MB'");
      assertThat(db.error("SELECT * FROM t0 ORDER BY -n"))
          .startsWith("54000")
          .contains("spilled more than 100,000 bytes");
      assertThat(db.row("SELECT max(n) FROM t0")).isEqualTo("200000");
    }
  }

  @Test
  void inputsOfTenTimesTheMemory() {
    try (Db db = new Db("jdbc:skewer:;nodes=1;memory=1MB")) {
      // A ranking takes a whole join unit at once, and even the least exceeds this memory.
      for (MemorySuite.Work work :
          Collections2.filter(
              MemorySuite.work(330_000), each -> !each.sql().matches(".*(NEAREST|ONE TO ONE).*"))) {
        assertThat(
                work.sql().startsWith("CREATE")
                    ? Long.toString(db.update(work.sql()))
                    : db.row(work.sql()))
            .as(work.title())
            .isEqualTo(work.answer());
      }
      assertThat(db.error("SELECT median(p) FROM t")).startsWith("53200");
      assertThat(db.error("SELECT max(r) FROM (SELECT rank() OVER (ORDER BY p) AS r FROM t)"))
          .startsWith("53200");
    }
  }

  @Test
  void concurrentWritersLoseNoUpdateAndMakeNoDuplicate() throws Exception {
    String url = "jdbc:skewer:" + folder + ";nodes=3";
    try (Db db = new Db(url)) {
      MixedLoad load = new MixedLoad(url);
      load.run(8, () -> load.steps() > 100, Duration.ofMinutes(3));
      Remains.awaitNone(db, folder);
    }
  }
}
