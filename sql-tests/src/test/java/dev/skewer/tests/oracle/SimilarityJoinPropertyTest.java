package dev.skewer.tests.oracle;

import static dev.skewer.tests.oracle.EquiJoinPropertyTest.pick;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Multiset;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.chunkpair.TransferPlanner;
import dev.skewer.tests.Db;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import java.util.function.ToDoubleBiFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Similarity joins against a nested loop. On the sphere it measures angles between unit vectors.
 */
class SimilarityJoinPropertyTest {
  private record Point(int id, @Nullable Double x, @Nullable Double y, int t) {
    boolean isLocated() {
      return x != null && y != null && !x.isNaN() && !y.isNaN();
    }
  }

  /** {@code distance} is what a ranking goes by. */
  private record Query(
      String shape, BiPredicate<Point, Point> test, ToDoubleBiFunction<Point, Point> distance) {
    static Query within(String shape, ToDoubleBiFunction<Point, Point> distance, double radius) {
      return new Query(shape, (a, b) -> distance.applyAsDouble(a, b) <= radius, distance);
    }
  }

  private static double euclid(Point a, Point b) {
    return Math.sqrt((b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y));
  }

  private static double manhattan(Point a, Point b) {
    return Math.abs(b.x - a.x) + Math.abs(b.y - a.y);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void onTheSphere(int nodes, @TempDir Path folder) {
    try (Db db = Db.overTheWire(nodes, folder)) {
      for (int seed = 0; seed < 30; seed++) {
        Random random = new Random(seed);
        double scale = pick(List.of(1e-6, 1.0 / 3600, 0.1, 3.0, 40.0), random);
        List<double[]> crowds =
            List.of(
                new double[] {0, 0},
                new double[] {180, 20},
                new double[] {10, 90},
                new double[] {200, -90},
                new double[] {360, 90 - 4 * scale / 3},
                new double[] {30, 60},
                new double[] {random.nextDouble() * 360, 80});
        boolean heaped = seed % 3 != 0;
        Supplier<double[]> place =
            () -> {
              double[] crowd = pick(crowds, random);
              double free = crowd[1] + scale * random.nextGaussian();
              // Folded back over the pole; or, for some seeds, heaped on it.
              double lat =
                  Math.max(
                      -90,
                      Math.min(
                          90,
                          heaped || Math.abs(free) <= 90 ? free : Math.copySign(180, free) - free));
              double lon =
                  (crowd[0]
                          + scale
                              * random.nextGaussian()
                              / Math.max(1e-9, Math.cos(Math.toRadians(lat))))
                      % 360;
              return new double[] {
                lon + 360 * (random.nextInt(8) == 0 ? random.nextInt(3) - 1 : 0), lat
              };
            };
        double radius = scale * (0.1 + 2.5 * random.nextDouble());
        check(
            db,
            seed,
            place,
            "DOUBLE",
            "x FROM -720 TO 720 CHUNK 60, y FROM -90 TO 90 CHUNK 20",
            random,
            List.of(
                Query.within("SKY(" + radius + ")", SimilarityJoinPropertyTest::angle, radius),
                new Query(
                    "SKY(" + radius * 1800 + " ARCSEC) * BOX(-1 TO 0)",
                    (a, b) -> angle(a, b) <= radius / 2 && (b.t == a.t || b.t == a.t - 1),
                    SimilarityJoinPropertyTest::angle),
                Query.within(
                    "EARTH(" + radius * 100 + " KM)",
                    (a, b) -> Math.toRadians(angle(a, b)) * 6371.0088,
                    radius * 100)));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void onThePlane(int nodes) {
    try (Db db = Db.onNodes(nodes)) {
      db.run(
          "CREATE ARRAY knight DIMENSIONS (i, j) AS SELECT * FROM (VALUES (1, 2), (-2, 1), (0, 0), (2, -1)) v(i, j)");
      Set<List<Double>> knight =
          Set.of(List.of(1.0, 2.0), List.of(-2.0, 1.0), List.of(0.0, 0.0), List.of(2.0, -1.0));
      for (int seed = 0; seed < 20; seed++) {
        Random random = new Random(seed);
        // Quarters are exact in binary, so many pairs lie exactly on a border or a chunk's edge,
        // and many tie.
        int step = seed % 2 == 0 ? 4 : 1;
        Supplier<double[]> place =
            () ->
                new double[] {
                  Math.rint(Math.pow(random.nextGaussian(), 3) * 8) / step + 0.0,
                  Math.rint(random.nextGaussian() * 12) / step + 0.0
                };
        double r = random.nextInt(16) / 4.0;
        check(
            db,
            seed,
            place,
            step == 1 ? "INTEGER" : "DOUBLE",
            "x FROM -9000 TO 9000 CHUNK " + 16 / step + ", y FROM -100 TO 100 CHUNK " + 12 / step,
            random,
            List.of(
                Query.within("L1(" + r + ")", SimilarityJoinPropertyTest::manhattan, r),
                Query.within("L2(" + r + ")", SimilarityJoinPropertyTest::euclid, r),
                Query.within(
                    "LINF(" + r + ")",
                    (a, b) -> Math.max(Math.abs(b.x - a.x), Math.abs(b.y - a.y)),
                    r),
                Query.within("L0", SimilarityJoinPropertyTest::manhattan, 0),
                Query.within(
                    "LP(3, " + (r + 0.01) + ")",
                    (a, b) ->
                        Math.cbrt(
                            Math.pow(Math.abs(b.x - a.x), 3) + Math.pow(Math.abs(b.y - a.y), 3)),
                    r + 0.01),
                Query.within(
                    "EMD(" + r + ")",
                    (a, b) -> Math.abs(b.x - a.x) + Math.abs(b.x - a.x + b.y - a.y),
                    r),
                Query.within(
                    "HAMMING(1)",
                    (a, b) -> (b.x.equals(a.x) ? 0 : 1) + (b.y.equals(a.y) ? 0 : 1),
                    1),
                new Query(
                    "knight",
                    (a, b) -> knight.contains(List.of(b.x - a.x, b.y - a.y)),
                    SimilarityJoinPropertyTest::euclid),
                new Query(
                    "OFFSETS((0, 1), (300, 100), (-150, -90), (0, 1), (-3, 0.5))",
                    (a, b) ->
                        Set.of(
                                List.of(0.0, 1.0),
                                List.of(300.0, 100.0),
                                List.of(-150.0, -90.0),
                                List.of(-3.0, 0.5))
                            .contains(List.of(b.x - a.x, b.y - a.y)),
                    SimilarityJoinPropertyTest::euclid),
                new Query(
                    "BOX(0.5 TO " + (r + 0.5) + ", -3 TO -1)",
                    (a, b) ->
                        b.x - a.x >= 0.5
                            && b.x - a.x <= r + 0.5
                            && b.y - a.y >= -3
                            && b.y - a.y <= -1,
                    SimilarityJoinPropertyTest::euclid),
                new Query(
                    "BOX(-" + r + " TO 1)",
                    (a, b) -> b.x - a.x >= -r && b.x - a.x <= 1 && b.y - a.y == 0,
                    SimilarityJoinPropertyTest::euclid),
                new Query(
                    "L1(" + r + ") * BOX(-1 TO 0)",
                    (a, b) -> manhattan(a, b) <= r && (b.t == a.t || b.t == a.t - 1),
                    SimilarityJoinPropertyTest::manhattan)));
      }
    }
  }

  private static void check(
      Db db,
      int seed,
      Supplier<double[]> place,
      String axisType,
      String grid,
      Random random,
      List<Query> queries) {
    List<Point> left = create(db, "a", place, axisType, grid, seed % 10 == 1, random);
    List<Point> right = create(db, "b", place, axisType, grid, seed % 10 == 2, random);
    for (Query query : queries) {
      String type = pick(List.of("INNER", "INNER", "LEFT", "RIGHT", "FULL"), random);
      boolean residual = random.nextBoolean();
      // Near a pole, and under a cube root, two formulas may round a tie differently.
      boolean tiesAreExact =
          !query.shape.startsWith("LP")
              && (axisType.equals("INTEGER") || !grid.contains("720") || seed % 3 == 0);
      int keep = !tiesAreExact ? 0 : pick(List.of(0, 0, 1, 3, -1), random);
      db.run(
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
          "SET transfer_planner = '"
              + (random.nextInt(3) == 0 ? "auto" : pick(List.of(TransferPlanner.values()), random))
              + "'",
          "SET shuffle_schedule = '" + pick(List.of(Schedule.values()), random) + "'",
          "SET memory_limit = '" + (keep == 0 && random.nextInt(4) == 0 ? "4KB" : "auto") + "'");
      String sql =
          "SELECT a.id, b.id FROM a "
              + type
              + " SIMILARITY JOIN b ON "
              + (residual ? "a.id % 3 <> b.id % 2 AND b.t < 2 AND " : "")
              + "a.x = b.x AND b.y = a.y"
              + (query.shape.contains("*") ? " AND a.t = b.t" : "")
              + " WITH SHAPE "
              + query.shape
              + (keep > 0 ? " NEAREST " + keep : keep < 0 ? " ONE TO ONE" : "");
      BiPredicate<Point, Point> test =
          (a, b) ->
              a.isLocated()
                  && b.isLocated()
                  && query.test.test(a, b)
                  && (!residual || (a.id % 3 != b.id % 2 && b.t < 2));

      assertThat(db.sortedRows(sql))
          .as("seed %d: %s", seed, sql)
          .isEqualTo(
              NestedLoop.join(
                  type,
                  left,
                  right,
                  keep == 0 ? test : ranked(left, right, test, query, keep),
                  Point::id));
    }
  }

  /** The pairs that NEAREST {@code keep} takes or, if that is negative, ONE TO ONE. */
  private static BiPredicate<Point, Point> ranked(
      List<Point> left, List<Point> right, BiPredicate<Point, Point> test, Query query, int keep) {
    Comparator<Point> byCoordinates =
        Comparator.<Point>comparingDouble(point -> point.x + 0.0)
            .thenComparingDouble(point -> point.y + 0.0)
            .thenComparingInt(point -> query.shape.contains("*") ? point.t : 0);
    Comparator<List<Point>> order =
        Comparator.<List<Point>>comparingDouble(
                pair -> query.distance.applyAsDouble(pair.get(0), pair.get(1)))
            .thenComparing(pair -> pair.get(1), byCoordinates)
            .thenComparing(pair -> pair.get(0), byCoordinates)
            .thenComparingInt(pair -> pair.get(1).id)
            .thenComparingInt(pair -> pair.get(0).id);
    Multiset<Point> lefts = HashMultiset.create();
    Set<Point> rights = new HashSet<>();
    Set<List<Point>> chosen = new HashSet<>();
    for (List<Point> pair :
        Lists.cartesianProduct(left, right).stream()
            .filter(pair -> test.test(pair.get(0), pair.get(1)))
            .sorted(order)
            .toList()) {
      if (lefts.count(pair.get(0)) < Math.abs(keep) && (keep > 0 || rights.add(pair.get(1)))) {
        lefts.add(pair.get(0));
        chosen.add(List.copyOf(pair));
      }
    }
    return (a, b) -> lefts.contains(a) && chosen.contains(List.of(a, b));
  }

  private static List<Point> create(
      Db db,
      String name,
      Supplier<double[]> place,
      String axisType,
      String grid,
      boolean empty,
      Random random) {
    boolean isArray = random.nextInt(3) > 0;
    List<Point> points = new ArrayList<>();
    for (int id = 0, count = empty ? 0 : random.nextInt(400); id < count; id++) {
      double[] at = place.get();
      Point point =
          switch (random.nextInt(isArray ? 20 : 23)) {
            case 0 ->
                id == 0
                    ? new Point(id, 0.0, 0.0, 0)
                    : new Point(id, points.get(id - 1).x, points.get(id - 1).y, 1);
            case 20 -> new Point(id, null, at[1], 0);
            case 21 ->
                new Point(
                    id, axisType.equals("DOUBLE") ? Double.valueOf(Double.NaN) : null, at[1], 0);
            case 22 -> new Point(id, at[0], null, 0);
            default -> new Point(id, at[0], at[1], random.nextInt(3));
          };
      points.add(point);
    }
    String columns = " (id INTEGER, x " + axisType + ", y " + axisType + ", t INTEGER)";
    db.run(
        "RESET memory_limit",
        isArray
            ? "CREATE OR REPLACE ARRAY "
                + name
                + columns
                + " DIMENSIONS ("
                + grid
                + ") WITH (duplicates = true, placement = '"
                + pick(List.of("range", "hash"), random)
                + "')"
            : "CREATE OR REPLACE TABLE " + name + columns);
    UnaryOperator<Object> literal = value -> value == null ? "NULL" : "'" + value + "'";
    db.insert(
        name,
        points.stream()
            .map(
                point ->
                    point.id
                        + ", "
                        + literal.apply(point.x)
                        + ", "
                        + literal.apply(point.y)
                        + ", "
                        + point.t)
            .toList(),
        1 + random.nextInt(3));
    return points;
  }

  private static double angle(Point a, Point b) {
    double[] u = unitVector(a);
    double[] v = unitVector(b);
    double chord =
        Math.sqrt(Math.pow(u[0] - v[0], 2) + Math.pow(u[1] - v[1], 2) + Math.pow(u[2] - v[2], 2));
    return Math.toDegrees(2 * Math.asin(Math.min(1, chord / 2)));
  }

  private static double[] unitVector(Point point) {
    double lon = Math.toRadians(point.x);
    double lat = Math.toRadians(point.y);
    return new double[] {
      Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)
    };
  }
}
