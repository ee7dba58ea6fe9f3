package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.tests.Db;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Equi-joins against a nested loop, over random layouts, algorithms and planners. */
class EquiJoinPropertyTest {
  private static final List<String> PLACEMENTS = List.of("hash", "range", "round_robin", "random");

  private record Cell(int id, int i, int j, @Nullable Integer k) {}

  private record Condition(String sql, BiPredicate<Cell, Cell> test) {}

  private static final List<Condition> CONDITIONS =
      List.of(
          new Condition("a.i = b.i AND a.j = b.j", (a, b) -> a.i == b.i && a.j == b.j),
          new Condition(
              "b.j = a.j AND a.i = b.i AND a.k < b.k",
              (a, b) -> a.i == b.i && a.j == b.j && a.k != null && b.k != null && a.k < b.k),
          new Condition("a.i = b.i", (a, b) -> a.i == b.i),
          new Condition("a.i = b.j AND a.j = b.i", (a, b) -> a.i == b.j && a.j == b.i),
          new Condition("a.i = b.i - 1 AND a.j = b.j", (a, b) -> a.i == b.i - 1 && a.j == b.j),
          new Condition("a.k = b.k", (a, b) -> a.k != null && a.k.equals(b.k)),
          new Condition("a.k = b.j AND a.i > 0", (a, b) -> a.k != null && a.k == b.j && a.i > 0),
          new Condition(
              "a.k IS NOT DISTINCT FROM b.k AND a.i = b.i",
              (a, b) -> Objects.equals(a.k, b.k) && a.i == b.i),
          new Condition(
              "'k' || a.k = 'k' || b.k AND a.j = CAST(b.j AS DOUBLE)",
              (a, b) -> a.k != null && a.k.equals(b.k) && a.j == b.j),
          new Condition("a.id + 2 < b.i", (a, b) -> a.id + 2 < b.i));

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void agreesWithANestedLoop(int nodes, @TempDir Path folder) {
    try (Db db = Db.overTheWire(nodes, folder)) {
      for (int seed = 0; seed < 30; seed++) {
        Random random = new Random(seed);
        int spacing = seed % 3 == 0 ? 200 : 1;
        String grid =
            "i FROM -5000 TO 5000 CHUNK "
                + spacing * (1 + random.nextInt(6))
                + ", j FROM -5000 TO 5000 CHUNK "
                + spacing * (1 + random.nextInt(9));
        List<Cell> left = create(db, "a", grid, spacing, seed % 10 == 1, random);
        List<Cell> right = create(db, "b", grid, spacing, seed % 10 == 2, random);
        for (Condition condition : CONDITIONS) {
          String type = pick(List.of("INNER", "INNER", "LEFT", "RIGHT", "FULL"), random);
          db.run(
              "SET join_algorithm = '"
                  + pick(List.of("auto", "auto", "merge", "hash", "nested_loop"), random)
                  + "'",
              "SET join_planner = '"
                  + pick(
                      List.of(
                          "auto",
                          "auto",
                          "tabu",
                          "min_bandwidth",
                          "baseline",
                          "hash",
                          "broadcast_smaller"),
                      random)
                  + "'",
              "SET shuffle_schedule = '" + pick(List.of(Schedule.values()), random) + "'");
          String sql = "SELECT a.id, b.id FROM a " + type + " JOIN b ON " + condition.sql;

          assertThat(db.sortedRows(sql))
              .as("seed %d: %s", seed, sql)
              .isEqualTo(NestedLoop.join(type, left, right, condition.test, Cell::id));
        }
      }
    }
  }

  private static List<Cell> create(
      Db db, String name, String grid, int spacing, boolean empty, Random random) {
    boolean duplicates = random.nextBoolean();
    List<Cell> cells = new ArrayList<>();
    Set<List<Integer>> taken = new HashSet<>();
    for (int id = 0, count = empty ? 0 : random.nextInt(250); id < count; id++) {
      Cell cell =
          new Cell(
              id,
              spacing * (random.nextInt(14) - 7),
              spacing * (random.nextInt(20) - 5),
              random.nextInt(6) == 0 ? null : (int) Math.pow(30, random.nextDouble()));
      if (taken.add(List.of(cell.i, cell.j)) || duplicates) {
        cells.add(cell);
      }
    }
    String columns =
        " (id INTEGER, i "
            + pick(List.of("INTEGER", "BIGINT"), random)
            + ", j SMALLINT, k INTEGER)";
    String dimensions =
        random.nextInt(6) == 0
            ? "j FROM -5000 TO 5000 CHUNK 7, i FROM -5000 TO 5000 CHUNK 3"
            : grid;
    db.run(
        random.nextInt(6) == 0
            ? "CREATE OR REPLACE TABLE " + name + columns
            : "CREATE OR REPLACE ARRAY "
                + name
                + columns
                + " DIMENSIONS ("
                + dimensions
                + ") WITH (duplicates = "
                + duplicates
                + ", placement = '"
                + pick(PLACEMENTS, random)
                + "')");
    db.insert(
        name,
        cells.stream()
            .map(cell -> cell.id + ", " + cell.i + ", " + cell.j + ", " + cell.k)
            .toList(),
        1 + random.nextInt(3) / 2);
    return cells;
  }

  static <T> T pick(List<T> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }
}
