package dev.skewer.tests.oracle;

import static dev.skewer.tests.oracle.EquiJoinPropertyTest.pick;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.tests.Db;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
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

  private record Query(String shape, BiPredicate<Point, Point> test) {}

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void onTheSphere(int nodes) {
    try (Db db = Db.onNodes(nodes)) {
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
        Supplier<double[]> place =
            () -> {
              double[] crowd = pick(crowds, random);
              double lat = Math.max(-90, Math.min(90, crowd[1] + scale * random.nextGaussian()));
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
            "x FROM -720 TO 720 CHUNK 30, y FROM -90 TO 90 CHUNK 10",
            random,
            List.of(
                new Query("SKY(" + radius + ")", (a, b) -> angle(a, b) <= radius),
                new Query(
                    "SKY(" + radius * 1800 + " ARCSEC) * BOX(-1 TO 0)",
                    (a, b) -> angle(a, b) <= radius / 2 && (b.t == a.t || b.t == a.t - 1)),
                new Query(
                    "EARTH(" + radius * 100 + " KM)",
                    (a, b) -> Math.toRadians(angle(a, b)) * 6371.0088 <= radius * 100)));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void onThePlane(int nodes) {
    try (Db db = Db.onNodes(nodes)) {
      for (int seed = 0; seed < 20; seed++) {
        Random random = new Random(seed);
        // Quarters are exact in binary, so many pairs lie exactly on a border or a chunk's edge.
        Supplier<double[]> place =
            () ->
                new double[] {
                  Math.rint(Math.pow(random.nextGaussian(), 3) * 8) / 4,
                  Math.rint(random.nextGaussian() * 12) / 4
                };
        double r = random.nextInt(16) / 4.0;
        check(
            db,
            seed,
            place,
            "x FROM -1000 TO 1000 CHUNK 1, y FROM -100 TO 100 CHUNK 2",
            random,
            List.of(
                new Query(
                    "L1(" + r + ")", (a, b) -> Math.abs(b.x - a.x) + Math.abs(b.y - a.y) <= r),
                new Query(
                    "L2(" + r + ")",
                    (a, b) -> (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y) <= r * r),
                new Query(
                    "LINF(" + r + ")",
                    (a, b) -> Math.max(Math.abs(b.x - a.x), Math.abs(b.y - a.y)) <= r),
                new Query("L0", (a, b) -> b.x - a.x == 0 && b.y - a.y == 0),
                new Query(
                    "BOX(0.5 TO " + (r + 0.5) + ", -3 TO -1)",
                    (a, b) ->
                        b.x - a.x >= 0.5
                            && b.x - a.x <= r + 0.5
                            && b.y - a.y >= -3
                            && b.y - a.y <= -1),
                new Query(
                    "BOX(-" + r + " TO 1)",
                    (a, b) -> b.x - a.x >= -r && b.x - a.x <= 1 && b.y - a.y == 0),
                new Query(
                    "L1(" + r + ") * BOX(-1 TO 0)",
                    (a, b) ->
                        Math.abs(b.x - a.x) + Math.abs(b.y - a.y) <= r
                            && (b.t == a.t || b.t == a.t - 1))));
      }
    }
  }

  private static void check(
      Db db, int seed, Supplier<double[]> place, String grid, Random random, List<Query> queries) {
    List<Point> left = create(db, "a", place, grid, seed % 10 == 1, random);
    List<Point> right = create(db, "b", place, grid, seed % 10 == 2, random);
    for (Query query : queries) {
      String type = pick(List.of("INNER", "LEFT"), random);
      boolean residual = random.nextBoolean();
      db.run("SET join_planner = '" + pick(List.of(JoinPlanner.values()), random) + "'");
      String sql =
          "SELECT a.id, b.id FROM a "
              + type
              + " SIMILARITY JOIN b ON "
              + (residual ? "a.id % 3 <> b.id % 2 AND b.t < 2 AND " : "")
              + "a.x = b.x AND b.y = a.y"
              + (query.shape.contains("*") ? " AND a.t = b.t" : "")
              + " WITH SHAPE "
              + query.shape;
      // Equalities that the shape leaves over are SQL's own, in which NaN equals NaN.
      BiPredicate<Point, Point> test =
          (a, b) ->
              a.isLocated()
                  && b.isLocated()
                  && query.test.test(a, b)
                  && (!residual || (a.id % 3 != b.id % 2 && b.t < 2));

      assertThat(db.sortedRows(sql))
          .as("seed %d: %s", seed, sql)
          .isEqualTo(NestedLoop.join(type, left, right, test, Point::id));
    }
  }

  private static List<Point> create(
      Db db, String name, Supplier<double[]> place, String grid, boolean empty, Random random) {
    boolean isArray = random.nextBoolean();
    List<Point> points = new ArrayList<>();
    for (int id = 0, count = empty ? 0 : random.nextInt(500); id < count; id++) {
      double[] at = place.get();
      Point point =
          switch (random.nextInt(isArray ? 20 : 23)) {
            case 0 ->
                id == 0
                    ? new Point(id, 0.0, 0.0, 0)
                    : new Point(id, points.get(id - 1).x, points.get(id - 1).y, 1);
            case 20 -> new Point(id, null, at[1], 0);
            case 21 -> new Point(id, Double.NaN, at[1], 0);
            case 22 -> new Point(id, at[0], null, 0);
            default -> new Point(id, at[0], at[1], random.nextInt(3));
          };
      points.add(point);
    }
    String columns = " (id INTEGER, x DOUBLE, y DOUBLE, t INTEGER)";
    db.run(
        isArray
            ? "CREATE OR REPLACE ARRAY "
                + name
                + columns
                + " DIMENSIONS ("
                + grid
                + ") WITH (placement = 'random')"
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
