package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.collect.Sets;
import com.google.common.io.MoreFiles;
import dev.skewer.node.runtime.Faults;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nodes are added and drained, and databases saved and restored. */
class GrowthTest {
  private static final String ROWS =
      " AS SELECT n AS i, 2 * n AS v FROM generate_series(1, 60000) g(n)";
  private static final String SUMS = "60000,1800030000,3600060000";

  @TempDir Path folder;

  @AfterEach
  void stop() {
    Faults.inject(null);
  }

  private Db open(String name, int nodes) {
    return new Db("jdbc:skewer:" + folder.resolve(name) + (nodes > 0 ? ";nodes=" + nodes : ""));
  }

  private static String sums(Db db, String name) {
    return db.row("SELECT count(*), sum(i), sum(v) FROM " + name);
  }

  private static Set<String> chunks(Db db, String name) {
    return Set.copyOf(
        db.rows("SELECT chunk, node FROM sys.chunks WHERE array_name = '" + name + "'"));
  }

  @Test
  void onlyTheNewNodesShareMovesAndOnlyTheDrainedNodesChunks() {
    try (Db db = open("db", 3)) {
      db.run(
          "CREATE ARRAY a DIMENSIONS (i FROM 1 TO 60000 CHUNK 100) WITH (replicas = 2)" + ROWS,
          "ALTER CLUSTER ADD NODE");
      Set<String> onThree = chunks(db, "a");
      long moved = db.update("ALTER CLUSTER REBALANCE");
      Set<String> onFour = chunks(db, "a");
      assertThat(Sets.difference(onFour, onThree))
          .allMatch(chunk -> chunk.endsWith(",n4"))
          .hasSize((int) moved / 100)
          .hasSizeBetween(110, 190);
      assertThat(db.update("ALTER CLUSTER REBALANCE")).isZero();
      db.run("CREATE ARRAY b DIMENSIONS (i FROM 1 TO 60000 CHUNK 100)" + ROWS);
      assertThat(chunks(db, "b")).isEqualTo(onFour);
      db.run("ALTER CLUSTER DRAIN NODE n1");
      assertThat(Sets.difference(onFour, chunks(db, "a")))
          .isEqualTo(Sets.filter(onFour, chunk -> chunk.endsWith(",n1")));
      Remains.awaitNone(db, folder);
    }
    try (Db db = open("db", 0)) {
      assertThat(db.rows("SELECT node FROM sys.nodes")).containsExactly("n2", "n3", "n4");
      assertThat(sums(db, "a")).isEqualTo(SUMS);
      assertThat(db.error("INSERT INTO a VALUES (777, 0)")).startsWith("23505");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TABLE x",
        "ARRAY x DIMENSIONS (i CHUNK 10000) WITH (placement = 'range')",
        "ARRAY x DIMENSIONS (i CHUNK 10000) WITH (placement = 'round_robin')"
      })
  void everyKindSpreadsEvenly(String kind) {
    try (Db db = open("db", 2)) {
      db.run(
          "CREATE " + kind + ROWS.replace("60000", "600000"),
          "ALTER CLUSTER ADD NODE",
          "ALTER CLUSTER REBALANCE");
      assertThat(
              db.rows("SELECT sum(cells) BETWEEN 160000 AND 240000 FROM sys.chunks GROUP BY node"))
          .containsExactly("true", "true", "true");
      db.run("ALTER TABLE x SET (replicas = 3)");
      assertThat(db.error("ALTER CLUSTER DRAIN NODE n2")).contains("x has replicas = 3");
      db.run("ALTER TABLE x SET (replicas = 1, nodes = 'n2')", "ALTER CLUSTER REBALANCE");
      assertThat(db.rows("SELECT DISTINCT node FROM sys.segments")).containsExactly("n2");
      db.run("ALTER CLUSTER DRAIN NODE 'n2'");
      assertThat(sums(db, "x")).isEqualTo("600000,180000300000,360000600000");
      Remains.awaitNone(db, folder);
    }
  }

  @Test
  void aReaderKeepsItsSnapshotAndItsNodesWhileAllChanges() throws SQLException {
    try (Db db = open("db", 2);
        Db reader = open("db", 0);
        Statement statement = reader.connection().createStatement()) {
      db.run("CREATE ARRAY a DIMENSIONS (i CHUNK 1000)" + ROWS);
      long sum = 0;
      try (ResultSet rows =
          statement.executeQuery(
              "SELECT 0 UNION ALL SELECT x.v FROM a x JOIN a y ON x.v = 2 * y.i")) {
        db.run(
            "UPDATE a SET v = 0",
            "DELETE FROM a WHERE i > 5",
            "INSERT INTO a VALUES (6, 1)",
            "ALTER CLUSTER DRAIN NODE n1");
        while (rows.next()) {
          sum += rows.getLong(1);
        }
      }
      assertThat(sum).isEqualTo(3600060000L);
      Remains.awaitNone(db, folder);
    }
  }

  @Test
  void aDrainThatFailsAtAnyWriteLosesNothingAndCanBeRunAgain() {
    boolean struck = true;
    try (Db db = open("db", 3)) {
      db.run("CREATE ARRAY a DIMENSIONS (i CHUNK 10000) WITH (replicas = 2)" + ROWS);
      for (int nth = 1; struck; nth++) {
        AtomicInteger left = new AtomicInteger(nth);
        Faults.inject(point -> point == Faults.Kind.DISK && left.decrementAndGet() == 0);
        Throwable failure = catchThrowable(() -> db.run("ALTER CLUSTER DRAIN NODE n1"));
        Faults.inject(null);
        struck = left.get() <= 0;
        assertThat(sums(db, "a")).isEqualTo(SUMS);
        if (struck) {
          assertThat(failure).hasMessageContaining("No space left");
          db.run("ALTER CLUSTER DRAIN NODE n1");
        }
        Remains.awaitNone(db, folder);
        db.run("ALTER CLUSTER ADD NODE", "ALTER CLUSTER REBALANCE");
      }
    }
  }

  @Test
  void aBackupIsOneSnapshotAndRestoresOntoOtherNodes() throws IOException {
    Path backup = folder.resolve("saved/today");
    try (Db db = open("db", 3);
        Db writer = open("db", 0)) {
      db.run(
          "CREATE SCHEMA s",
          "CREATE ARRAY s.a DIMENSIONS (i CHUNK 1000) WITH (replicas = 3)" + ROWS,
          "CREATE TABLE t WITH (nodes = 'n3')" + ROWS,
          "CREATE VIEW both_kinds AS SELECT t.i, a.v FROM t JOIN s.a ON t.i = a.i");
      Thread saving = Thread.currentThread();
      Faults.inject(point -> point == Faults.Kind.DISK && Thread.currentThread().equals(saving));
      assertThat(db.error("BACKUP TO '" + backup + "'")).contains("No space left");
      assertThat(backup).doesNotExist();
      Faults.inject(
          point -> {
            if (point == Faults.Kind.DISK && Thread.currentThread().equals(saving)) {
              Faults.inject(null);
              CompletableFuture.runAsync(() -> writer.run("DROP TABLE t", "UPDATE s.a SET v = 0"))
                  .join();
            }
            return false;
          });
      assertThat(db.update("BACKUP TO '" + backup + "'")).isEqualTo(120000);
      assertThat(db.row("SELECT sum(v) FROM s.a")).isEqualTo("0");
      assertThat(db.error("BACKUP TO '" + backup + "'")).contains("needs a new or empty folder");
      assertThat(db.error("RESTORE FROM '" + backup + "'")).contains("needs an empty database");
    }
    try (Db db = open("again", 2)) {
      assertThat(db.error("RESTORE FROM '" + folder + "'")).contains("holds no complete backup");
      assertThat(db.update("RESTORE FROM '" + backup + "'")).isEqualTo(120000);
      Remains.awaitNone(db, folder.resolve("again"));
    }
    try (Db db = open("again", 0)) {
      assertThat(sums(db, "both_kinds")).isEqualTo(SUMS);
      assertThat(db.rows("SELECT array_name, replicas, sound_copies FROM sys.arrays"))
          .containsExactly("s.a,2,2", "t,1,1");
      assertThat(db.error("INSERT INTO s.a VALUES (777, 0)")).startsWith("23505");
    }
    Path segment =
        MoreFiles.listFiles(backup).stream()
            .filter(file -> file.toString().endsWith(".arrow"))
            .findFirst()
            .orElseThrow();
    Remains.flipABit(segment);
    try (Db db = open("spoilt", 2)) {
      assertThat(db.error("RESTORE FROM '" + backup + "'"))
          .startsWith("XX001")
          .contains(MoreFiles.getNameWithoutExtension(segment) + " is damaged");
      assertThat(db.rows("SHOW TABLES")).isEmpty();
      assertThat(Remains.files(folder.resolve("spoilt"))).isEmpty();
    }
  }
}
