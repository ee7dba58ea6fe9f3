package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.runtime.Limit;
import dev.skewer.node.shuffle.Fetcher;
import dev.skewer.tests.Db;
import dev.skewer.tests.LocalNode;
import dev.skewer.tests.NodeProcess;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes go, come back and lose their disks. */
class ReplicaTest {
  private static final String JOIN = "SELECT count(*), sum(y.i) FROM a x JOIN a y ON x.i = y.v";
  private static final String JOINED = "5000,12502500";
  private static final String COPIES = "SELECT sound_copies FROM sys.arrays WHERE array_name = 'a'";

  @TempDir Path folder;
  private final List<LocalNode> nodes = new ArrayList<>();

  @AfterEach
  void stop() {
    Faults.inject(null);
    System.clearProperty(Limit.NODE_TIMEOUT_MS.property());
    nodes.forEach(LocalNode::close);
  }

  private String url() {
    return "jdbc:skewer:" + folder.resolve("db");
  }

  private Db open(String... more) {
    Stream.of("n1", "n2", "n3")
        .limit(3 - more.length)
        .forEach(name -> nodes.add(new LocalNode(folder, name)));
    Db db =
        new Db(
            url()
                + ";node="
                + Stream.concat(nodes.stream().map(LocalNode::address), Stream.of(more))
                    .collect(Collectors.joining(",")));
    db.run(
        "CREATE ARRAY a DIMENSIONS (i FROM 1 TO 20000 CHUNK 500) WITH (replicas = 2) AS SELECT 2 * n - 1 AS i, 4 * n - 2 AS v FROM generate_series(1, 5000) g(n)",
        "INSERT INTO a SELECT 2 * n, 4 * n FROM generate_series(1, 5000) g(n)");
    return db;
  }

  private static void awaitAll(Db db) {
    Remains.await(
        "the node to rejoin",
        () -> db.rows("SELECT node FROM sys.nodes WHERE error IS NOT NULL").isEmpty());
  }

  @Test
  void readsAndWritesGoOnWithoutANodeAndKeysStayUniqueWhenItReturns() {
    try (Db db = open()) {
      nodes.get(1).close();
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      assertThat(db.row(COPIES)).isEqualTo("1");
      db.run(
          "INSERT INTO a SELECT n, 0 FROM generate_series(10001, 20000) g(n)",
          "DELETE FROM a WHERE i % 500 = 1");
      nodes.get(1).start();
      awaitAll(db);
      for (int i = 250; i < 20000; i += 500) {
        assertThat(db.error("INSERT INTO a VALUES (" + i + ", 0)")).startsWith("23505");
      }
      assertThat(db.update("ALTER CLUSTER REBALANCE")).isPositive();
      assertThat(db.row("SELECT count(*), count(DISTINCT i) FROM a")).isEqualTo("19960,19960");
      assertThat(db.rows("SELECT DISTINCT count(*) FROM sys.segments GROUP BY segment"))
          .containsExactly("2");
      Remains.awaitNone(db, folder);
    }
  }

  @Test
  void withOneCopyTheErrorNamesTheNodeAndTheArrays() {
    try (Db db = open()) {
      db.run(
          "CREATE TABLE t WITH (nodes = 'n2') AS SELECT * FROM a",
          "CREATE ARRAY b DIMENSIONS (i CHUNK 100) AS SELECT * FROM a");
      nodes.get(1).close();
      assertThat(db.error("SELECT sum(v) FROM t"))
          .startsWith("08006 node n2 at ")
          .endsWith("no other node has all of table t, array b");
      assertThat(db.error("ALTER CLUSTER DRAIN NODE n2")).contains("array b");
    }
    try (Db db = new Db(url())) {
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      db.run("DROP ARRAY b");
      nodes.get(1).start();
      awaitAll(db);
      assertThat(db.row("SELECT count(*) FROM t")).isEqualTo("10000");
      Remains.awaitNone(db, folder);
    }
  }

  @Test
  void repairedCopiesOutliveASecondLoss() {
    try (Db db = open()) {
      nodes.get(0).close();
      assertThat(db.update("ALTER CLUSTER REPAIR")).isEqualTo(4);
      assertThat(db.row(COPIES)).isEqualTo("2");
      db.run("ALTER CLUSTER DRAIN NODE n1");
      nodes.get(2).close();
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      assertThat(db.error("DELETE FROM a WHERE i = 1"))
          .startsWith("08006 node n3")
          .endsWith("array a needs 2 of its nodes for a write, and has 1");
    }
  }

  @Test
  void aNodeComesBackWithAnEmptyDisk() throws IOException {
    try (Db db = open()) {
      nodes.get(2).close();
      MoreFiles.deleteRecursively(folder.resolve("n3"), RecursiveDeleteOption.ALLOW_INSECURE);
      nodes.get(2).start();
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      awaitAll(db);
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      assertThat(db.update("ALTER CLUSTER REPAIR")).isEqualTo(4);
      Remains.awaitNone(db, folder);
    }
  }

  @Test
  void aDamagedCopyIsReadAroundAndRepaired() throws IOException {
    try (Db db = open()) {
      List<Path> files = MoreFiles.listFiles(folder.resolve("n1/segments"));
      Map<Path, byte[]> before = new HashMap<>();
      for (Path file : files) {
        before.put(file, Files.readAllBytes(file));
        Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 100));
      }
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      assertThat(db.row(COPIES)).isEqualTo("1");
      assertThat(db.update("ALTER CLUSTER REPAIR")).isEqualTo(files.size());
      before.forEach((file, bytes) -> assertThat(file).hasBinaryContent(bytes));
      assertThat(db.row(COPIES)).isEqualTo("2");
    }
  }

  @Test
  void fewerReplicasKeepASoundCopy() throws IOException {
    try (Db db = open()) {
      for (Path file : MoreFiles.listFiles(folder.resolve("n1/segments"))) {
        Files.write(file, new byte[100]);
      }
      db.run("ALTER ARRAY a SET (replicas = 1)");
      assertThat(db.row(JOIN)).isEqualTo(JOINED);
      Remains.awaitNone(db, folder);
    }
  }

  @Test
  void aNodeRefusesAnotherDatabaseEvenWhileItIsEmpty() {
    try (Db db = open()) {
      db.run("DROP ARRAY a");
      String other = "jdbc:skewer:;node=" + nodes.get(0).address();
      assertThatThrownBy(() -> new Db(other)).hasMessageContaining("belongs to another database");
      db.run("ALTER CLUSTER DRAIN NODE n1");
      new Db(other).close();
      db.run("ALTER CLUSTER ADD NODE '" + nodes.get(0).address() + "'");
      assertThat(db.error("ALTER CLUSTER ADD NODE '" + nodes.get(0).address() + "'"))
          .contains("in the cluster already");
      assertThat(db.rows("SELECT node FROM sys.nodes")).containsExactly("n2", "n3", "n1");
    }
  }

  @Test
  void aProcessHangsAndThenDiesInTheMiddleOfAShuffle() throws IOException {
    assumeTrue(File.separatorChar == '/', "stopping a process takes kill");
    try (NodeProcess n3 = NodeProcess.start(folder.resolve("n3"), "n3", "");
        Db db = open(n3.address())) {
      System.setProperty(Limit.NODE_TIMEOUT_MS.property(), "5000");
      for (String signal : List.of("-STOP", "-KILL")) {
        AtomicBoolean sent = new AtomicBoolean();
        Faults.inject(
            point -> {
              if (point == Faults.Kind.CALL && isFetching() && !sent.getAndSet(true)) {
                signal(n3, signal);
              }
              return false;
            });
        assertThat(db.row(JOIN)).isEqualTo(JOINED);
        assertThat(sent).isTrue();
        assertThat(db.rows("SELECT node FROM sys.nodes WHERE error IS NOT NULL"))
            .containsExactly("n3");
        if (signal.equals("-STOP")) {
          signal(n3, "-CONT");
          awaitAll(db);
          Remains.awaitNone(db, folder);
        }
      }
    }
  }

  private static boolean isFetching() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames.anyMatch(frame -> frame.getClassName().equals(Fetcher.class.getName())));
  }

  private static void signal(NodeProcess node, String signal) {
    try {
      new ProcessBuilder("sh", "-c", "kill " + signal + " " + node.process().pid())
          .start()
          .onExit()
          .join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
