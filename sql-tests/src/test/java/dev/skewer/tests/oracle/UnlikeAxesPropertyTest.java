package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import dev.skewer.tests.Db;
import java.math.BigDecimal;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.function.BinaryOperator;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Similarity joins between decimals, integers and REALs, whose borders and ties are not exact in
 * binary, against a nested loop in exact arithmetic.
 */
class UnlikeAxesPropertyTest {
  private static final int FIRST_SEED = Integer.getInteger("seed", 0);
  private static final List<String> EXACT_TYPES =
      List.of(
          "DECIMAL(17, 1)",
          "DECIMAL(18, 2)",
          "DECIMAL(38, 9)",
          "DECIMAL(25, 3)",
          "NUMERIC",
          "BIGINT");

  private record Point(int id, BigDecimal x, BigDecimal y) {}

  /** {@code rank} grows with the distance, given the offsets. */
  private record Query(
      String shape, BiPredicate<BigDecimal, BigDecimal> contains, BinaryOperator<BigDecimal> rank) {
    static Query within(String shape, BinaryOperator<BigDecimal> rank, BigDecimal limit) {
      return new Query(shape, (x, y) -> rank.apply(x, y).compareTo(limit) <= 0, rank);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void decimalsAreExactAtTheBorderAndInTies(int nodes) {
    try (Db db = Db.onNodes(nodes)) {
      for (int seed = FIRST_SEED; seed < FIRST_SEED + Integer.getInteger("seeds", 12); seed++) {
        Random random = new Random(seed);
        // Far from zero, doubles could not even tell the points apart.
        BigDecimal origin = new BigDecimal(seed % 3 == 0 ? "9007199254740990" : "300");
        List<Point> left = create(db, "a", origin, random);
        List<Point> right = create(db, "b", origin, random);
        BigDecimal r = BigDecimal.valueOf(List.of(3, 5, 7, 10, 13).get(random.nextInt(5)), 1);
        BinaryOperator<BigDecimal> squares = (x, y) -> x.pow(2).add(y.pow(2));
        for (Query query :
            List.of(
                Query.within("L0", squares, BigDecimal.ZERO),
                Query.within("L1(" + r + ")", (x, y) -> x.abs().add(y.abs()), r),
                Query.within("L2(" + r + ")", squares, r.pow(2)),
                Query.within("LINF(" + r + ")", (x, y) -> x.abs().max(y.abs()), r),
                Query.within("EMD(" + r + ")", (x, y) -> x.abs().add(x.add(y).abs()), r),
                Query.within(
                    "LP(3, " + r + ")", (x, y) -> x.abs().pow(3).add(y.abs().pow(3)), r.pow(3)),
                new Query(
                    "BOX(0.1 TO " + r + ", -0.7 TO -0.3)",
                    (x, y) -> isBetween(x, "0.1", r.toString()) && isBetween(y, "-0.7", "-0.3"),
                    squares),
                new Query(
                    "OFFSETS((0.1, 0.7), (-1, 0.3))",
                    (x, y) ->
                        (isBetween(x, "0.1", "0.1") && isBetween(y, "0.7", "0.7"))
                            || (isBetween(x, "-1", "-1") && isBetween(y, "0.3", "0.3")),
                    squares))) {
          check(db, left, right, query, seed);
        }
      }
    }
  }

  private static void check(Db db, List<Point> left, List<Point> right, Query query, int seed) {
    String sql =
        "SELECT a.id, b.id FROM a LEFT SIMILARITY JOIN b ON a.x = b.x AND a.y = b.y WITH SHAPE "
            + query.shape;
    BiPredicate<Point, Point> matches =
        (a, b) -> query.contains.test(b.x.subtract(a.x), b.y.subtract(a.y));
    Map<Point, Optional<Point>> nearest =
        Maps.toMap(
            left,
            a ->
                right.stream()
                    .filter(b -> matches.test(a, b))
                    .min(
                        Comparator.<Point, BigDecimal>comparing(
                                b -> query.rank.apply(b.x.subtract(a.x), b.y.subtract(a.y)))
                            .thenComparing(Point::x)
                            .thenComparing(Point::y)
                            .thenComparing(Point::id)));

    assertThat(db.sortedRows(sql))
        .as("seed %d: %s", seed, sql)
        .isEqualTo(NestedLoop.join("LEFT", left, right, matches, Point::id));
    assertThat(db.sortedRows(sql + " NEAREST 1"))
        .as("seed %d: %s NEAREST 1", seed, sql)
        .isEqualTo(
            NestedLoop.join(
                "LEFT", left, right, (a, b) -> nearest.get(a).equals(Optional.of(b)), Point::id));
  }

  private static boolean isBetween(BigDecimal value, String from, String to) {
    return Range.closed(new BigDecimal(from), new BigDecimal(to)).contains(value);
  }

  private static List<Point> create(Db db, String name, BigDecimal origin, Random random) {
    List<String> types =
        Stream.generate(() -> EXACT_TYPES.get(random.nextInt(EXACT_TYPES.size())))
            .limit(2)
            .toList();
    IntFunction<BigDecimal> coordinate =
        axis ->
            origin.add(
                types.get(axis).equals("BIGINT")
                    ? BigDecimal.valueOf(random.nextInt(5))
                    : BigDecimal.valueOf(random.nextInt(40), 1));
    List<Point> points =
        IntStream.range(0, 150)
            .mapToObj(id -> new Point(id, coordinate.apply(0), coordinate.apply(1)))
            .toList();
    db.run(
        "CREATE OR REPLACE TABLE "
            + name
            + " (id INTEGER, x "
            + types.get(0)
            + ", y "
            + types.get(1)
            + ")");
    db.insert(
        name, points.stream().map(point -> point.id + ", " + point.x + ", " + point.y).toList(), 2);
    return points;
  }

  /**
   * Near 300 a REAL's steps are 0.00003 apart, so rounding the other side to one would move it
   * across the border.
   */
  @ParameterizedTest
  @ValueSource(strings = {"DECIMAL(9, 6)", "NUMERIC", "DOUBLE"})
  void nothingIsRoundedToAReal(String type) {
    Random random = new Random(FIRST_SEED);
    List<Point> left =
        IntStream.range(0, 200)
            .mapToObj(
                id ->
                    new Point(
                        id,
                        BigDecimal.valueOf(300_000_000 + random.nextInt(400), 6),
                        BigDecimal.ZERO))
            .toList();
    List<Point> right =
        IntStream.range(0, 14)
            .mapToObj(
                id -> new Point(id, new BigDecimal(300f + id * Math.ulp(300f)), BigDecimal.ZERO))
            .toList();
    try (Db db = Db.onNodes(2)) {
      db.run(
          "CREATE TABLE a (id INTEGER, x " + type + ", y " + type + ")",
          "CREATE TABLE b (id INTEGER, x REAL, y REAL)");
      db.insert("a", left.stream().map(point -> point.id + ", " + point.x + ", 0").toList(), 1);
      db.insert("b", right.stream().map(point -> point.id + ", " + point.x + ", 0").toList(), 1);
      List<String> expected =
          NestedLoop.join(
              "INNER",
              left,
              right,
              (a, b) -> isBetween(b.x.subtract(a.x), "-0.0000073", "0.0000073"),
              Point::id);

      assertThat(expected).hasSizeBetween(50, 150);
      for (String shape : List.of("L2(0.0000073)", "SKY(0.0000073 DEG)")) {
        assertThat(
                db.sortedRows(
                    "SELECT a.id, b.id FROM a SIMILARITY JOIN b ON a.x = b.x AND a.y = b.y WITH SHAPE "
                        + shape))
            .as(shape)
            .isEqualTo(expected);
      }
    }
  }

  @Test
  void aRadiusInTimeKeepsItsMicroseconds() {
    try (Db db = Db.onNodes(1)) {
      db.run(
          "CREATE TABLE a AS SELECT n, TIMESTAMP '2024-01-01 00:00:00' + n * INTERVAL '0.000001' SECOND AS t FROM generate_series(0, 2000) g(n)");

      assertThat(
              db.row(
                  "SELECT max(b.n) FROM a SIMILARITY JOIN a b ON a.t = b.t WITH SHAPE L1(INTERVAL '0.001234' SECOND) WHERE a.n = 0"))
          .isEqualTo("1234");
      assertThat(
              db.row(
                  "SELECT min(b.n), max(b.n) FROM a SIMILARITY JOIN a b ON a.t = b.t WITH SHAPE BOX(INTERVAL '0.000007' SECOND TO INTERVAL '250 microseconds') WHERE a.n = 0"))
          .isEqualTo("7,250");
      assertThat(
              db.row(
                  "SELECT max(b.n) FROM a JOIN a b ON b.t BETWEEN a.t AND a.t + INTERVAL '0.001234' SECOND WHERE a.n = 0"))
          .isEqualTo("1234");
    }
  }
}
