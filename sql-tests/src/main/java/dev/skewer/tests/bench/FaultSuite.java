package dev.skewer.tests.bench;

import com.google.common.base.Stopwatch;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import com.google.common.io.MoreFiles;
import com.google.common.util.concurrent.AtomicLongMap;
import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Predicate;

/**
 * Kills a server or one of its three nodes at random moments, while three clients write and one
 * joins. Every acknowledged write must be there and no part of any other, and with two copies no
 * join may fail unless it is the server that died.
 */
public final class FaultSuite implements Bench.Suite {
  private static final List<String> JAVA =
      List.of("-Xmx600m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1");
  private static final List<String> NODES = List.of("n1", "n2", "n3");
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final long CELLS = 100_000;

  /** What a run came to. {@code problems} is empty if nothing was lost. */
  public record Tally(
      int serverKills,
      int nodeKills,
      long writes,
      long joins,
      long interrupted,
      List<String> problems) {}

  private interface Step {
    void run(Client client) throws SQLException;
  }

  private final Queue<String> problems = new ConcurrentLinkedQueue<>();
  private final AtomicLongMap<String> done = AtomicLongMap.create();
  private final LongAdder interrupted = new LongAdder();
  private volatile boolean stopping;

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws Exception {
    Tally tally =
        kill(
            scratch,
            Integer.getInteger("skewer.bench.kills", 200),
            Long.getLong("skewer.bench.seed", 1));
    System.out.printf(
        Locale.ROOT,
        "%n| Kills of the server | Of a node | Writes acknowledged | Rounds of joins | Statements that failed | Lost, torn or wrong |%n|---|---|---|---|---|---|%n| %d | %d | %,d | %,d | %,d | %d |%n",
        tally.serverKills,
        tally.nodeKills,
        tally.writes,
        tally.joins,
        tally.interrupted,
        tally.problems.size());
    tally.problems.forEach(System.out::println);
    return tally.problems.isEmpty();
  }

  /** Each four kills hit every process once, in an order and at moments that the seed decides. */
  public Tally kill(Path scratch, int kills, long seed) throws Exception {
    List<Daemon> daemons = new ArrayList<>();
    ExecutorService clients = Executors.newCachedThreadPool();
    try {
      Daemon server = startCluster(scratch, daemons);
      String url = "jdbc:skewer://" + server.endpoint();
      Map<String, Ledger> ledgers =
          Maps.toMap(
              List.of("twice", "once", "rows_twice"),
              name -> new Ledger(name, seed + name.length()));
      load(url);
      List<Future<?>> work = new ArrayList<>();
      ledgers.forEach(
          (name, ledger) -> work.add(clients.submit(() -> repeat(url, name, ledger::write))));
      work.add(clients.submit(() -> repeat(url, "joins", FaultSuite::join)));
      Random random = new Random(seed);
      int serverKills = 0;
      int made = 0;
      for (; made < kills && problems.isEmpty(); made++) {
        if (made % daemons.size() == 0) {
          Collections.shuffle(daemons, random);
        }
        awaitProgress(url, Sets.union(ledgers.keySet(), Set.of("joins")));
        Thread.sleep(random.nextInt(500));
        Daemon victim = daemons.get(made % daemons.size());
        serverKills += victim.equals(server) ? 1 : 0;
        victim.kill();
        victim.start();
      }
      awaitProgress(url, ledgers.keySet());
      stopping = true;
      for (Future<?> each : work) {
        each.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
      }
      audit(url, scratch, ledgers.values());
      return new Tally(
          serverKills,
          made - serverKills,
          done.sum() - done.get("joins"),
          done.get("joins"),
          interrupted.sum(),
          List.copyOf(problems));
    } finally {
      stopping = true;
      daemons.forEach(Daemon::close);
      clients.shutdown();
    }
  }

  private static Daemon startCluster(Path scratch, List<Daemon> daemons)
      throws IOException, InterruptedException {
    for (String name : NODES) {
      daemons.add(
          new Daemon(
              scratch.resolve(name + ".log"),
              JAVA,
              List.of("node", "--name", name, "--dir", scratch.resolve(name).toString())));
      Iterables.getLast(daemons).launch();
    }
    List<String> arguments =
        Lists.newArrayList(
            "server", "--db", scratch.resolve("db").toString(), "--flight-sql", "127.0.0.1:0");
    for (Daemon node : daemons) {
      node.awaitListening();
      arguments.addAll(List.of("--node", node.endpoint()));
    }
    Daemon server = new Daemon(scratch.resolve("server.log"), JAVA, arguments);
    daemons.add(server);
    server.start();
    return server;
  }

  private static void load(String url) throws SQLException {
    try (Client client = new Client(url)) {
      client.run(
          "CREATE ARRAY a DIMENSIONS (i CHUNK 5000) WITH (replicas = 2) AS SELECT n AS i, 2 * n AS v FROM generate_series(1, "
              + CELLS
              + ") g(n)");
      client.run(Ledger.arrayDefinition("twice", 2));
      client.run(Ledger.arrayDefinition("once", 1));
      client.run("CREATE TABLE rows_twice (b INTEGER, i INTEGER, v INTEGER) WITH (replicas = 2)");
    }
  }

  private static void join(Client client) throws SQLException {
    long half = CELLS / 2;
    client.expect(
        "SELECT count(*), sum(y.i) FROM a x JOIN a y ON x.i = y.v",
        half + "," + half * (half + 1) / 2);
    client.expect(
        "SELECT count(*) FROM a x SIMILARITY JOIN a y ON x.i = y.i WITH SHAPE BOX(-1 TO 1)",
        Long.toString(3 * CELLS - 2));
    client.expect(Ledger.tornBatches("twice"));
  }

  private void repeat(String url, String name, Step step) {
    try (Client client = new Client(url)) {
      while (!stopping) {
        try {
          step.run(client);
          done.incrementAndGet(name);
        } catch (SQLException e) {
          boolean blamesNode = String.valueOf(e.getMessage()).startsWith("node ");
          if (!String.valueOf(e.getSQLState()).startsWith("08")
              || (blamesNode && !name.equals("once"))) {
            problems.add(name + ": " + e.getSQLState() + " " + e.getMessage());
          }
          interrupted.increment();
          Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(200));
        }
      }
    } catch (RuntimeException e) {
      problems.add(name + ": " + e);
    }
  }

  /** Waits until every node is back, and each of these clients has got something done since. */
  private void awaitProgress(String url, Set<String> names) throws Exception {
    try (Client client = new Client(url)) {
      await(
          "the nodes to rejoin",
          () -> client.run("SELECT node FROM sys.nodes WHERE error IS NOT NULL").isEmpty());
    }
    Map<String, Long> before = Maps.toMap(names, done::get);
    await(
        "the clients to go on",
        () ->
            before.entrySet().stream()
                .allMatch(count -> done.get(count.getKey()) > count.getValue()));
  }

  private void audit(String url, Path scratch, Collection<Ledger> ledgers) throws Exception {
    try (Client client = new Client(url)) {
      for (Ledger ledger : ledgers) {
        ledger.verify(client);
      }
      client.expect("ALTER CLUSTER REPAIR", "0");
      await(
          "the nodes to free their memory",
          () ->
              client
                  .run("SELECT sum(memory_used), sum(queries) FROM sys.nodes")
                  .equals(List.of("0,0")));
      await(
          "the nodes to hold just what the catalog names",
          () -> {
            Set<String> files = new HashSet<>();
            for (String node : NODES) {
              MoreFiles.listFiles(scratch.resolve(node).resolve("segments"))
                  .forEach(file -> files.add(node + "," + file.getFileName()));
            }
            return files.equals(
                Set.copyOf(client.run("SELECT node, segment || '.arrow' FROM sys.segments")));
          });
    } catch (SQLException | IllegalStateException e) {
      problems.add("at the end: " + e.getMessage());
    }
  }

  private void await(String what, Callable<Boolean> condition) throws Exception {
    for (Stopwatch waited = Stopwatch.createStarted();
        problems.isEmpty() && !condition.call();
        Thread.sleep(100)) {
      if (waited.elapsed().compareTo(PATIENCE) > 0) {
        problems.add("waited in vain for " + what);
      }
    }
  }
}
