package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.tests.Db;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A statement that is stopped leaves no task running and no byte reserved. */
class LimitTest {
  private static final String ENDLESS =
      "SELECT count(*) FROM t a JOIN t b ON a.n % 2 = b.n % 2 AND a.n + b.n < 0";

  private final Db db = Db.onNodes(2);

  @BeforeEach
  void load() {
    db.run("CREATE TABLE t AS SELECT * FROM generate_series(1, 1000000) g(n)");
  }

  @AfterEach
  void nothingIsLeft() {
    try (db) {
      db.run("RESET statement_timeout");
      assertThat(db.row("SELECT sum(memory_used), sum(queries) FROM sys.nodes")).isEqualTo("0,0");
    }
  }

  @Test
  void aTimeoutStopsAJoin() {
    db.run("SET statement_timeout = '500ms'");
    assertThat(db.error(ENDLESS)).startsWith("57014").contains("timeout");
  }

  @Test
  void anotherThreadCancelsAJoin() throws SQLException {
    ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    try (Statement statement = db.connection().createStatement()) {
      Future<?> cancelling =
          timer.schedule(
              () -> {
                statement.cancel();
                return null;
              },
              700,
              TimeUnit.MILLISECONDS);
      assertThatThrownBy(() -> statement.executeQuery(ENDLESS))
          .hasMessage("the statement was cancelled");
      assertThat(cancelling).succeedsWithin(Duration.ofMinutes(1));
    } finally {
      timer.shutdown();
    }
  }

  @Test
  void aLimitStopsTheJoinBelowIt() {
    assertThat(
            db.row(
                "SELECT count(*) FROM (SELECT a.n FROM t a JOIN t b ON a.n % 2 = b.n % 2 LIMIT 5) few JOIN t ON few.n = t.n"))
        .isEqualTo("5");
  }

  @Test
  void tooLittleMemoryIsSaidPlainly() {
    db.run("SET memory_limit = '1KB'");
    assertThat(db.error("CREATE ARRAY a DIMENSIONS (n) AS SELECT * FROM t"))
        .startsWith("53200")
        .contains("memory_limit of 1.0 KB on node");
  }
}
