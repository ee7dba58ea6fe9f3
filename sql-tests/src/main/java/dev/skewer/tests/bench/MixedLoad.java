package dev.skewer.tests.bench;

import com.google.common.base.Preconditions;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.error.SqlState;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * Clients that read and write at once, each checking what it can know: money moves between accounts
 * and their sum stays, a counter loses no increment, one of those who insert a key gets it, and
 * joins have their known answers. The data stays the same size.
 */
public final class MixedLoad {
  private static final int ACCOUNTS = 20_000;
  private static final int KEYS = 8;

  private final String url;
  private final LongAdder increments = new LongAdder();
  private final LongAdder keysHeld = new LongAdder();
  private final LongAdder steps = new LongAdder();
  private final AtomicInteger seeds = new AtomicInteger();

  /** Fills the database, which needs two nodes or more. */
  public MixedLoad(String url) throws SQLException {
    this.url = url;
    try (Client client = new Client(url)) {
      client.run(
          "CREATE ARRAY accounts DIMENSIONS (id CHUNK 1000) WITH (replicas = 2) AS SELECT n AS id, 100 AS money FROM generate_series(1, "
              + ACCOUNTS
              + ") g(n)");
      client.run("CREATE TABLE counter AS SELECT 0 AS n");
      client.run("CREATE ARRAY claims (k INTEGER) DIMENSIONS (k FROM 0 TO 99 CHUNK 2)");
    }
  }

  /** How many steps all clients have taken. */
  public long steps() {
    return steps.sum();
  }

  /**
   * Runs the clients until {@code enough}. Throws for a wrong answer, an error or a client that is
   * stuck.
   */
  public void run(int clients, BooleanSupplier enough, Duration patience) throws Exception {
    ExecutorService threads =
        Executors.newFixedThreadPool(clients, new ThreadFactoryBuilder().setDaemon(true).build());
    try {
      List<Callable<Boolean>> work =
          IntStream.range(0, clients)
              .<Callable<Boolean>>mapToObj(
                  number ->
                      () -> {
                        Random random = new Random(Column.mix(seeds.incrementAndGet()));
                        try (Client client = new Client(url)) {
                          for (Ledger own = ledger(client, number, random);
                              !enough.getAsBoolean();
                              steps.increment()) {
                            step(client, number, own, random);
                          }
                        }
                        return true;
                      })
              .toList();
      for (Future<Boolean> client :
          threads.invokeAll(work, patience.toSeconds(), TimeUnit.SECONDS)) {
        Preconditions.checkState(!client.isCancelled(), "a client is stuck");
        client.get();
      }
    } finally {
      threads.shutdown();
    }
    try (Client client = new Client(url)) {
      client.expect("SELECT n FROM counter", increments.toString());
      client.expect("SELECT count(*), count(DISTINCT k) FROM claims", keysHeld + "," + keysHeld);
    }
  }

  private static Ledger ledger(Client client, int number, Random random) throws SQLException {
    client.run(Ledger.arrayDefinition("ledger" + number, 1).replace("CREATE", "CREATE OR REPLACE"));
    return new Ledger("ledger" + number, random.nextLong());
  }

  private void step(Client client, int number, Ledger own, Random random) throws SQLException {
    int from = 1 + random.nextInt(ACCOUNTS / 2);
    int to = ACCOUNTS - random.nextInt(ACCOUNTS / 2);
    switch (random.nextInt(12)) {
      case 0 -> {
        String change = "CASE WHEN id = " + from + " THEN -7 ELSE 7 END";
        String both = "id IN (" + from + ", " + to + ")";
        client.expect("UPDATE accounts SET money = money + " + change + " WHERE " + both, "2");
      }
      case 1 -> {
        client.run("UPDATE counter SET n = n + 1");
        increments.increment();
      }
      case 2, 3 -> claim(client, random.nextInt(KEYS));
      case 4 ->
          keysHeld.add(
              -Long.parseLong(
                  client.run("DELETE FROM claims WHERE k = " + random.nextInt(KEYS)).get(0)));
      case 5 -> {
        own.write(client);
        own.verify(client);
      }
      case 6 -> {
        client.run("CREATE TABLE copy" + number + " AS SELECT * FROM accounts");
        client.expect("SELECT sum(money) FROM copy" + number, Integer.toString(100 * ACCOUNTS));
        client.run("DROP TABLE copy" + number);
      }
      case 7 -> client.expect("SELECT k FROM claims GROUP BY k HAVING count(*) > 1");
      case 8 ->
          client.expect(
              "SELECT count(*), sum(y.money) FROM accounts x JOIN accounts y ON x.id = "
                  + (ACCOUNTS + 1)
                  + " - y.id",
              ACCOUNTS + "," + 100 * ACCOUNTS);
      case 9 ->
          client.expect(
              "SELECT count(*) FROM accounts x SIMILARITY JOIN accounts y ON x.id = y.id WITH SHAPE BOX(0 TO 1) WHERE x.id <= "
                  + from,
              Integer.toString(2 * from));
      case 10 ->
          client.expect(
              "SELECT count(*) FROM accounts x JOIN accounts y ON x.id = y.id WHERE x.money <> y.money",
              "0");
      default ->
          client.expect(
              "SELECT id FROM accounts WHERE id >= " + to + " ORDER BY id LIMIT 1",
              Integer.toString(to));
    }
  }

  private void claim(Client client, int key) throws SQLException {
    try {
      client.run("INSERT INTO claims VALUES (" + key + ")");
      keysHeld.increment();
    } catch (SQLException e) {
      if (!SqlState.DUPLICATE_KEY.code().equals(e.getSQLState())) {
        throw e;
      }
    }
  }
}
