package dev.skewer.tests.bench;

import com.google.common.base.Preconditions;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One writer's array or table, and what it must hold. Rows come in batches that are inserted,
 * raised and deleted whole, so a part of a statement shows as a batch that is short or uneven.
 */
final class Ledger {
  private static final int ROWS = 3000;
  private static final int BATCHES = 12;

  private final String name;
  private final Random random;

  /** The value of every row, by batch. */
  private Map<Integer, Integer> certain = new TreeMap<>();

  /** What it holds instead if a statement that got no answer did commit. */
  private @Nullable Map<Integer, Integer> possible;

  Ledger(String name, long seed) {
    this.name = name;
    this.random = new Random(seed);
  }

  static String arrayDefinition(String name, int replicas) {
    return "CREATE ARRAY "
        + name
        + " (b INTEGER, i INTEGER, v INTEGER) DIMENSIONS (b FROM 0 TO 99 CHUNK 4, i FROM 1 TO "
        + ROWS
        + " CHUNK 250) WITH (replicas = "
        + replicas
        + ")";
  }

  /** Finds the batches that no whole statement could have left. */
  static String tornBatches(String name) {
    return "SELECT b FROM "
        + name
        + " GROUP BY b HAVING count(*) <> "
        + ROWS
        + " OR min(v) <> max(v)";
  }

  /** Makes one write, after learning how the last one ended if that is not known. */
  void write(Client client) throws SQLException {
    if (possible != null) {
      verify(client);
    }
    int batch = random.nextInt(BATCHES);
    Map<Integer, Integer> next = new TreeMap<>(certain);
    String sql;
    if (!certain.containsKey(batch)) {
      next.put(batch, random.nextInt(1_000_000));
      sql =
          "INSERT INTO "
              + name
              + " SELECT "
              + batch
              + ", n, "
              + next.get(batch)
              + " FROM generate_series(1, "
              + ROWS
              + ") g(n)";
    } else if (random.nextInt(3) == 0) {
      next.remove(batch);
      sql = "DELETE FROM " + name + " WHERE b = " + batch;
    } else {
      next.replaceAll((number, value) -> number <= batch ? value + 1 : value);
      sql = "UPDATE " + name + " SET v = v + 1 WHERE b <= " + batch;
    }
    possible = next;
    client.run(sql);
    certain = next;
    possible = null;
  }

  void verify(Client client) throws SQLException {
    List<String> found =
        client.run(
            "SELECT b, count(*), sum(i), min(v), max(v) FROM " + name + " GROUP BY b ORDER BY b");
    if (possible != null && found.equals(rows(possible))) {
      certain = possible;
    }
    possible = null;
    Preconditions.checkState(
        found.equals(rows(certain)), "%s holds %s instead of %s", name, found, rows(certain));
  }

  private static List<String> rows(Map<Integer, Integer> batches) {
    String rows = "," + ROWS + "," + ROWS * (ROWS + 1) / 2 + ",";
    return batches.entrySet().stream()
        .map(batch -> batch.getKey() + rows + batch.getValue() + "," + batch.getValue())
        .toList();
  }
}
