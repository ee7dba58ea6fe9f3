package dev.skewer.tests.oracle;

import static dev.skewer.tests.oracle.EquiJoinPropertyTest.pick;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.HashMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Multisets;
import com.google.common.collect.SetMultimap;
import com.google.common.graph.GraphBuilder;
import com.google.common.graph.Graphs;
import com.google.common.graph.MutableGraph;
import dev.skewer.tests.Db;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BiPredicate;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The forms of a cross-match beyond a fixed radius, each against a nested loop. */
@ParameterizedClass
@ValueSource(ints = {1, 3})
class CrossMatchPropertyTest {
  private static final String ON =
      " SIMILARITY JOIN b ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE ";
  private static final List<String> JOINS = List.of("INNER", "INNER", "LEFT", "RIGHT", "FULL");

  /** A pair with what it is ranked by. */
  private record Pair(Star a, Star b, double rank) {}

  private final Db db;
  private Random random = new Random(0);
  private List<Star> left = List.of();
  private List<Star> right = List.of();

  CrossMatchPropertyTest(int nodes, @TempDir Path folder) {
    db = Db.overTheWire(nodes, folder);
  }

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void nearestNeighboursUnderEveryNorm() {
    Map<String, ToDoubleBiFunction<Star, Star>> norms =
        ImmutableMap.of(
            "SKY", Star::degreesTo,
            "EARTH", (a, b) -> Math.toRadians(a.degreesTo(b)) * 6371008.8,
            "L1", (a, b) -> Math.abs(a.ra() - b.ra()) + Math.abs(a.dec() - b.dec()),
            "L2", (a, b) -> Math.hypot(a.ra() - b.ra(), a.dec() - b.dec()));
    forSeeds(
        4,
        () ->
            norms.forEach(
                (norm, distance) -> {
                  int k = pick(List.of(1, 1, 2, 7), random);
                  double radius =
                      pick(List.of(Double.MAX_VALUE, Double.MAX_VALUE, 0.5, 25.0), random)
                          * (norm.equals("EARTH") ? 1e5 : 1);
                  boolean residual = random.nextInt(3) == 0;
                  String on = residual ? ON.replace(" WITH", " AND b.mag > a.mag + 5 WITH") : ON;
                  check(
                      on
                          + norm
                          + (radius > 1e9
                              ? ""
                              : "(" + radius + (norm.equals("EARTH") ? " M)" : ")"))
                          + " NEAREST "
                          + k,
                      best(
                          k,
                          (a, b) ->
                              distance.applyAsDouble(a, b) <= radius
                                  && (!residual || b.mag() > a.mag() + 5),
                          distance));
                }));
  }

  @Test
  void nearestNeighboursThatTieGoByTheirCoordinates() {
    db.run(
        "CREATE TABLE cells AS SELECT x, y FROM generate_series(0, 59) i(x), generate_series(0, 59) j(y) WHERE (x * 7 + y * 3) % 11 < 4");
    for (String norm : List.of("LINF", "L1")) {
      String distance =
          norm.equals("L1")
              ? "abs(a.x - b.x) + abs(a.y - b.y)"
              : "greatest(abs(a.x - b.x), abs(a.y - b.y))";
      assertThat(
              db.sortedRows(
                  "SELECT * FROM cells a SIMILARITY JOIN cells b ON a.x = b.x AND a.y = b.y WITH SHAPE "
                      + norm
                      + " NEAREST 3"))
          .isEqualTo(
              db.sortedRows(
                  "SELECT * FROM cells a, cells b WHERE a.x - b.x BETWEEN -9 AND 9 AND a.y - b.y BETWEEN -9 AND 9 QUALIFY row_number() OVER (PARTITION BY a.x, a.y ORDER BY "
                      + distance
                      + ", b.x, b.y) <= 3"));
    }
  }

  @Test
  void rankedByExpressions() {
    forSeeds(
        4,
        () -> {
          BiPredicate<Star, Star> near = (a, b) -> a.degreesTo(b) <= 0.05;
          check(ON + "SKY(3 ARCMIN) NEAREST 2 BY -b.mag", best(2, near, (a, b) -> -b.mag()));
          check(
              ON + "SKY(3 ARCMIN) NEAREST 1 BY floor(b.mag / 10), abs(a.mag - b.mag)",
              best(
                  1, near, (a, b) -> 100 * Math.floor(b.mag() / 10) + Math.abs(a.mag() - b.mag())));
          check(
              ON + "SKY(3 ARCMIN) ONE TO ONE BY abs(a.mag - b.mag)",
              best(0, near, (a, b) -> Math.abs(a.mag() - b.mag())));
        });
  }

  @Test
  void radiiOfEachRow() {
    forSeeds(
        4,
        () -> {
          BiPredicate<Star, Star> overlap = (a, b) -> a.degreesTo(b) <= a.err() + b.err();
          check(ON + "SKY(a.err + b.err)", overlap);
          check(ON + "SKY(b.err * 3600 ARCSEC)", (a, b) -> a.degreesTo(b) <= b.err());
          check(
              ON + "SKY(3 * sqrt(a.err * a.err + b.err * b.err)) NEAREST 1",
              best(
                  1,
                  (a, b) -> a.degreesTo(b) <= 3 * Math.hypot(a.err(), b.err()),
                  Star::degreesTo));
          check(ON + "SKY(a.err + b.err) ONE TO ONE", best(0, overlap, Star::degreesTo));
          check(
              ON + "L2(a.err - b.err)",
              (a, b) -> Math.hypot(a.ra() - b.ra(), a.dec() - b.dec()) <= a.err() - b.err());
          check(
              " JOIN b ON sky_distance(a.ra, a.dec, b.ra, b.dec) < greatest(a.err, b.err)",
              (a, b) -> a.degreesTo(b) < Math.max(a.err(), b.err()));
          check(
              " JOIN b ON 1 = CONTAINS(POINT('ICRS', a.ra, a.dec), CIRCLE('ICRS', b.ra, b.dec, b.err))",
              (a, b) -> a.degreesTo(b) <= b.err());
          check(
              " JOIN b ON DISTANCE(POINT(a.ra, a.dec), POINT(b.ra, b.dec)) < 0.02",
              (a, b) -> a.degreesTo(b) < 0.02);
        });
  }

  @Test
  void oneToOneInACrowdWithLittleMemory() {
    forSeeds(
        2,
        () -> {
          db.run("SET memory_limit = '256KB'");
          check(
              ON + "SKY(0.3) ONE TO ONE",
              best(0, (a, b) -> a.degreesTo(b) <= 0.3, Star::degreesTo));
          check(
              ON + "SKY(0.3) NEAREST 3", best(3, (a, b) -> a.degreesTo(b) <= 0.3, Star::degreesTo));
          db.run("RESET memory_limit");
        });
  }

  @Test
  void eachPairAtItsOwnEpoch() {
    String motion = "(a.ra, a.dec, a.err * 36000, (a.mag - 10) * 360, b.mag)";
    forSeeds(
        3,
        () -> {
          String join =
              " JOIN b ON sky_distance(pm_ra"
                  + motion
                  + ", pm_dec"
                  + motion
                  + ", b.ra, b.dec) < 0.01";
          check(
              join,
              (a, b) ->
                  a.moved(a.err() / 100 * b.mag(), (a.mag() - 10) / 1e4 * b.mag()).degreesTo(b)
                      < 0.01);
          assertThat(db.plan("SELECT a.id, b.id FROM a" + join)).contains("SKY");
        });
  }

  @Test
  void groupsOfFriends() {
    forSeeds(
        3,
        () -> {
          MutableGraph<Integer> friends = GraphBuilder.undirected().build();
          pairs(left, (a, b) -> a.id() < b.id() && a.degreesTo(b) <= 0.03, Star::degreesTo)
              .forEach(pair -> friends.putEdge(pair.a.id(), pair.b.id()));
          assertThat(
                  db.sortedRows(
                      "SELECT * FROM match_groups((SELECT a.id, b.id FROM a"
                          + ON.replace("b ON", "a b ON a.id < b.id AND")
                          + "SKY(0.03)))"))
              .isNotEmpty()
              .isEqualTo(
                  friends.nodes().stream()
                      .map(
                          id -> {
                            Set<Integer> group = Graphs.reachableNodes(friends, id);
                            return id + "," + Collections.min(group) + "," + group.size();
                          })
                      .sorted()
                      .toList());
        });
  }

  @Test
  void aLongChainIsOneGroup() {
    assertThat(
            db.row(
                "SELECT count(*), max(group_id), min(group_size) FROM match_groups((SELECT n * 7919 % 300007, (n + 1) * 7919 % 300007 FROM generate_series(0, 299999) g(n)))"))
        .isEqualTo("300001,0,300001");
  }

  /** A point is in a triangle when it is on the inner side of the planes of all three edges. */
  @Test
  void trianglesRoundEachStar() {
    String triangle =
        "POLYGON(b.ra, b.dec, b.ra + 100, b.dec * 0.9 + 1, b.ra - 20, b.dec * 0.99 - 0.5)";
    BiPredicate<Star, Star> inside =
        (a, b) -> {
          List<double[]> corners =
              List.of(
                  b.vector(),
                  new Star(0, b.ra() + 100, b.dec() * 0.9 + 1, 0, 0).vector(),
                  new Star(0, b.ra() - 20, b.dec() * 0.99 - 0.5, 0, 0).vector());
          return b.id() < 20
              && IntStream.range(0, 3)
                  .allMatch(
                      i ->
                          volume(corners.get(i), corners.get((i + 1) % 3), a.vector())
                                  * volume(corners.get(0), corners.get(1), corners.get(2))
                              > 0);
        };
    forSeeds(
        3,
        () ->
            check(
                " JOIN b ON b.id < 20 AND CONTAINS(POINT(a.ra, a.dec), " + triangle + ") = 1",
                inside));
  }

  private static double volume(double[] u, double[] v, double[] w) {
    return IntStream.range(0, 3)
        .mapToDouble(
            i -> u[i] * (v[(i + 1) % 3] * w[(i + 2) % 3] - v[(i + 2) % 3] * w[(i + 1) % 3]))
        .sum();
  }

  private void forSeeds(int count, Runnable test) {
    int first = Integer.getInteger("seed", 0);
    for (int seed = first; seed < first + count; seed++) {
      random = new Random(new SplittableRandom(seed).nextLong());
      left = Star.scatter(random, 500);
      right = Star.scatter(random, seed % 4 == 3 ? 4 : 700);
      Star.store(db, "a", left, random.nextBoolean());
      Star.store(db, "b", right, random.nextBoolean());
      test.run();
    }
  }

  private void check(String join, BiPredicate<Star, Star> matches) {
    String type = pick(JOINS, random);
    String sql = "SELECT a.id, b.id FROM a " + type + join;
    List<String> actual = db.sortedRows(sql);
    List<String> expected = NestedLoop.join(type, left, right, matches, Star::id);
    assertThat(
            Multisets.difference(
                ImmutableMultiset.copyOf(actual), ImmutableMultiset.copyOf(expected)))
        .as("pairs too many in %s", sql)
        .isEmpty();
    assertThat(actual.size()).as("rows of %s", sql).isEqualTo(expected.size());
  }

  /** The pairs that NEAREST {@code k} takes or, if that is zero, ONE TO ONE. */
  private BiPredicate<Star, Star> best(
      int k, BiPredicate<Star, Star> test, ToDoubleBiFunction<Star, Star> rank) {
    SetMultimap<Integer, Integer> chosen = HashMultimap.create();
    Set<Integer> taken = new HashSet<>();
    for (Pair pair : pairs(right, test, rank)) {
      if (chosen.get(pair.a.id()).size() < Math.max(1, k) && (k > 0 || taken.add(pair.b.id()))) {
        chosen.put(pair.a.id(), pair.b.id());
      }
    }
    return (a, b) -> chosen.containsEntry(a.id(), b.id());
  }

  private List<Pair> pairs(
      List<Star> others, BiPredicate<Star, Star> test, ToDoubleBiFunction<Star, Star> rank) {
    return left.stream()
        .flatMap(
            a ->
                others.stream()
                    .filter(b -> test.test(a, b))
                    .map(b -> new Pair(a, b, rank.applyAsDouble(a, b))))
        .sorted(Comparator.comparingDouble(Pair::rank))
        .toList();
  }
}
