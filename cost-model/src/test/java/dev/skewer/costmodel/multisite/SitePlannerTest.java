package dev.skewer.costmodel.multisite;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Sets;
import com.google.common.primitives.Doubles;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.costmodel.cost.Side;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;

class SitePlannerTest {
  /** A whole plan's time so far, and where its result lies. */
  private record Outcome(double nanos, double[] shares) {}

  /**
   * Lists whole plans with neither pruning rule, and costs them node by node: every order, every
   * part of a pool for each join, and every choice of its nodes that also send their own parts
   * away.
   */
  private record Exhaustive(SiteProblem problem) {
    double cheapest() {
      int all = (1 << problem.inputs()) - 1;
      return plans(all)
          .mapToDouble(
              plan ->
                  plan.nanos
                      + (problem.delivered() ? delivery(plan.shares) * problem.bytes()[all] : 0))
          .min()
          .orElseThrow();
    }

    private Stream<Outcome> plans(int set) {
      if (Integer.bitCount(set) == 1) {
        double[] shares = problem.shares()[Integer.numberOfTrailingZeros(set)];
        return Stream.of(new Outcome(roundTrip(shares), shares));
      }
      return IntStream.range(1, set)
          .filter(
              left -> (left & ~set) == 0 && left < set - left && problem.linked(left, set - left))
          .boxed()
          .flatMap(
              left -> {
                List<Outcome> rights = plans(set - left).toList();
                return plans(left)
                    .flatMap(
                        a ->
                            rights.stream()
                                .flatMap(
                                    b ->
                                        nodeSets()
                                            .map(nodes -> join(left, a, set - left, b, nodes))));
              });
    }

    private Stream<Set<Integer>> nodeSets() {
      return Stream.concat(
              IntStream.range(0, problem.inputs()).mapToObj(problem::holders),
              Stream.of(problem.homeNodes()))
          .flatMap(pool -> Sets.powerSet(Set.copyOf(pool)).stream())
          .filter(nodes -> !nodes.isEmpty())
          .distinct();
    }

    private Outcome join(int left, Outcome a, int right, Outcome b, Set<Integer> nodes) {
      int count = nodes.size();
      double[] even =
          IntStream.range(0, a.shares.length)
              .mapToDouble(node -> nodes.contains(node) ? 1.0 / count : 0)
              .toArray();
      double[] rows = problem.rows();
      double ready =
          Math.max(
              a.nanos + SiteCosts.SLICING_NANOS * rows[left] * Doubles.max(a.shares),
              b.nanos + SiteCosts.SLICING_NANOS * rows[right] * Doubles.max(b.shares));
      double best = Double.POSITIVE_INFINITY;
      for (DistributionMethod way : DistributionMethod.values()) {
        for (Set<Integer> keeping : Sets.powerSet(nodes)) {
          double[] first = send(a.shares, nodes, keeping, way.of(Side.LEFT));
          double[] second = send(b.shares, nodes, keeping, way.of(Side.RIGHT));
          best =
              Math.min(
                  best,
                  Math.max(first[0], second[0])
                      + first[1] * problem.bytes()[left]
                      + second[1] * problem.bytes()[right]
                      + Comparison.HASH.nanos(
                          way == DistributionMethod.COPY_LEFT ? rows[left] : rows[left] / count,
                          way == DistributionMethod.COPY_RIGHT ? rows[right] : rows[right] / count,
                          rows[left | right] / count));
        }
      }
      return new Outcome(
          ready
              + Math.max(roundTrip(a.shares), roundTrip(b.shares))
              + best
              + roundTrip(even)
              + SiteCosts.NANOS_PER_NODE * count,
          even);
    }

    /** The latency, and the time for each byte. */
    private double[] send(
        double[] shares,
        Set<Integer> nodes,
        Set<Integer> keeping,
        DistributionMethod.Motion motion) {
      Network network = problem.network();
      Map<List<Integer>, Double> wide = new HashMap<>();
      double received = 0;
      for (int from = 0; from < shares.length; from++) {
        int sender = from;
        int nearest =
            Collections.min(
                nodes,
                Comparator.comparingDouble(to -> network.betweenNodes(sender, to).nanosPerByte()));
        Set<Integer> reached = new HashSet<>();
        for (int to :
            motion != DistributionMethod.Motion.GATHER
                ? nodes
                : Set.of(nodes.contains(from) ? from : nearest)) {
          double part =
              shares[from] / (motion == DistributionMethod.Motion.DEAL ? nodes.size() : 1);
          received += to == from && keeping.contains(from) ? 0 : part;
          if (part > 0
              && (reached.add(network.site(to)) || motion != DistributionMethod.Motion.COPY)) {
            wide.merge(List.of(network.site(from), network.site(to)), part, Double::sum);
          }
        }
      }
      double latency =
          wide.keySet().stream()
              .mapToDouble(link -> network.betweenSites(link.get(0), link.get(1)).latency())
              .max()
              .orElseThrow();
      double slowest =
          wide.entrySet().stream()
              .mapToDouble(
                  link ->
                      link.getValue()
                          * network
                              .betweenSites(link.getKey().get(0), link.getKey().get(1))
                              .nanosPerByte())
              .max()
              .orElseThrow();
      return new double[] {
        latency, slowest + received / nodes.size() * problem.rates().nanosPerByte()
      };
    }

    private double roundTrip(double[] shares) {
      return IntStream.range(0, shares.length)
          .filter(node -> shares[node] > 0)
          .mapToDouble(
              node ->
                  problem
                      .network()
                      .betweenSites(problem.home(), problem.network().site(node))
                      .latency())
          .max()
          .orElseThrow();
    }

    private double delivery(double[] shares) {
      double[] bySite = new double[problem.network().sites()];
      IntStream.range(0, shares.length)
          .forEach(
              node ->
                  bySite[problem.network().site(node)] +=
                      shares[node] * toHome(node).nanosPerByte());
      return Doubles.max(bySite);
    }

    private Network.Link toHome(int node) {
      return problem.network().betweenSites(problem.network().site(node), problem.home());
    }
  }

  @Test
  void pruningNeverLosesTheCheapestPlan() {
    Random random = new Random(9);
    int pruned = 0;
    for (int round = 0; round < 150; round++) {
      int inputs = 2 + round % 3;
      SiteProblem problem = random(random, inputs, inputs == 4 ? 3 : inputs == 3 ? 4 : 6);
      double best = new Exhaustive(problem).cheapest();
      assertThat(SitePlanner.DISTRIPLAN.plan(problem).nanos())
          .as("round %d", round)
          .isCloseTo(best, Offset.offset(1e-9 * best));
      assertThat(Stream.of(SitePlanner.MOST_PARALLEL, SitePlanner.CENTRAL))
          .allMatch(baseline -> baseline.plan(problem).nanos() >= best * (1 - 1e-9));
      pruned +=
          NodeSets.of(problem, Integer.MAX_VALUE).size()
                  < new Exhaustive(problem).nodeSets().count()
              ? 1
              : 0;
    }
    assertThat(pruned).as("rounds in which rule 2 left something out").isGreaterThan(30);
  }

  @Test
  void alikeNodesGiveOneSetForEachCount() {
    assertThat(NodeSets.of(apart(400e6, 1e6, 8, 8, 16), Integer.MAX_VALUE)).hasSize(8 + 8 + 16);
  }

  @Test
  void manyUnlikeNodesStillGetAPlanThatBeatsTheBaselines() {
    SiteProblem problem = random(new Random(1), 5, 60);
    assertThat(SitePlanner.DISTRIPLAN.plan(problem).nanos())
        .isLessThanOrEqualTo(SitePlanner.MOST_PARALLEL.plan(problem).nanos())
        .isLessThanOrEqualTo(SitePlanner.CENTRAL.plan(problem).nanos());
  }

  @Test
  void latencyMovesAJoinHome() {
    // The far input is twice the size: 8 MB more to fetch, which takes 80 ms.
    assertThat(SitePlanner.DISTRIPLAN.plan(apart(0, 1e6, 1, 1)).nodes()).containsExactly(1);
    assertThat(SitePlanner.DISTRIPLAN.plan(apart(400e6, 1e6, 1, 1)).nodes()).containsExactly(0);
  }

  @Test
  void amongEqualPlansTheLeastDistributedWins() {
    // Nothing moves, and a second node saves half of 15 ns a row, which is just what it costs to
    // start it.
    double rows = SiteCosts.NANOS_PER_NODE / (Comparison.HASH.nanos(1, 1, 1) / 2);
    IntFunction<List<Integer>> nodes =
        more ->
            SitePlanner.DISTRIPLAN
                .plan(
                    new SiteProblem(
                        new Rates(
                            0,
                            List.of(1.0, 1.0),
                            new Network(List.of(0, 0), List.of(List.of(Network.Link.NONE)))),
                        0,
                        new double[][] {{0.5, 0.5}, {0.5, 0.5}},
                        new int[] {2, 1},
                        new double[] {0, rows + more, rows + more, rows + more},
                        new double[4],
                        Comparison.HASH,
                        EnumSet.allOf(DistributionMethod.class),
                        false))
                .nodes();
    assertThat(nodes.apply(0)).hasSize(1);
    assertThat(nodes.apply(1)).hasSize(2);
  }

  @Test
  void unitPlannersCountACopyOncePerSiteAndKeepToTheirNodes() {
    Network.Link slow = new Network.Link(1e6, 100);
    Network network =
        new Network(List.of(0, 1, 1), List.of(List.of(slow, slow), List.of(slow, slow)));
    Rates rates = new Rates(1, List.of(1.0, 1.0, 1.0), network);
    JoinUnit unit =
        new JoinUnit(
            List.of(
                new JoinUnit.Slice(0, 0, 0, 10, 500),
                new JoinUnit.Slice(1, 100, 400, 0, 0),
                new JoinUnit.Slice(2, 100, 400, 0, 0)),
            0);
    JoinProblem free =
        new JoinProblem(List.of(unit), Comparison.HASH, rates, JoinProblem.Limits.NONE);
    assertThat(Loads.of(free, new int[] {Choice.BROADCAST_RIGHT}).crossing(0, 1))
        .isEqualTo(500 * 100);
    // Node 0 has the most, but 500 bytes over the slow link beat 800.
    for (JoinPlanner planner :
        List.of(
            JoinPlanner.TIMEFOLD,
            JoinPlanner.TABU,
            JoinPlanner.MIN_BANDWIDTH,
            JoinPlanner.ILP,
            JoinPlanner.COARSE_ILP)) {
      assertThat(Loads.of(free, planner.assign(free)).crossing(1, 0)).as("%s", planner).isZero();
    }
    JoinProblem bound =
        new JoinProblem(
            Collections.nCopies(6, unit),
            Comparison.HASH,
            rates,
            new JoinProblem.Limits(
                true, true, true, Double.POSITIVE_INFINITY, network.hosts(List.of(2))));
    for (JoinPlanner planner : JoinPlanner.values()) {
      assertThat(planner.assign(bound)).containsOnly(2);
    }
  }

  /** A chain of inputs, each at a site of its own and larger than the one before. */
  private static SiteProblem apart(double latency, double rows, int... nodes) {
    List<Integer> siteOf =
        IntStream.range(0, nodes.length)
            .boxed()
            .flatMap(site -> Collections.nCopies(nodes[site], site).stream())
            .toList();
    Network network =
        new Network(
            siteOf,
            Collections.nCopies(
                nodes.length, Collections.nCopies(nodes.length, new Network.Link(latency, 10))));
    double[] sizes =
        IntStream.range(0, 1 << nodes.length)
            .mapToDouble(set -> rows * Integer.highestOneBit(set))
            .toArray();
    return new SiteProblem(
        new Rates(1, Collections.nCopies(siteOf.size(), 1.0), network),
        0,
        IntStream.range(0, nodes.length)
            .mapToObj(
                input ->
                    siteOf.stream()
                        .mapToDouble(site -> site == input ? 1.0 / nodes[input] : 0)
                        .toArray())
            .toArray(double[][]::new),
        IntStream.range(0, nodes.length).map(input -> (5 << input) >> 1).toArray(),
        sizes,
        Arrays.stream(sizes).map(size -> 8 * size).toArray(),
        Comparison.HASH,
        EnumSet.allOf(DistributionMethod.class),
        false);
  }

  /**
   * Half the inputs are even over whole sites, so that some nodes are alike and others only nearly.
   */
  private static SiteProblem random(Random random, int inputs, int nodes) {
    int sites = 2 + random.nextInt(2);
    List<Integer> siteOf =
        IntStream.range(0, nodes)
            .mapToObj(node -> node < sites ? node : random.nextInt(sites))
            .toList();
    double latency = List.of(0.0, 40e6, 400e6).get(random.nextInt(3));
    Network network =
        new Network(
            siteOf,
            Stream.generate(
                    () ->
                        Stream.generate(
                                () ->
                                    new Network.Link(
                                        latency * random.nextDouble(),
                                        Math.pow(200, random.nextDouble())))
                            .limit(sites)
                            .toList())
                .limit(sites)
                .toList());
    double[][] shares = new double[inputs][];
    int[] neighbours = new int[inputs];
    for (int input = 0; input < inputs; input++) {
      int held = 1 + random.nextInt((1 << sites) - 1);
      boolean even = random.nextInt(3) > 0;
      double[] weights =
          siteOf.stream()
              .mapToDouble(site -> (held >> site & 1) * (even ? 1 : 1 + random.nextInt(9)))
              .toArray();
      shares[input] =
          Arrays.stream(weights).map(weight -> weight / Arrays.stream(weights).sum()).toArray();
      int other = random.nextInt(Math.max(1, input));
      neighbours[input] |= 1 << other;
      neighbours[other] |= 1 << input;
    }
    double[] rows = random.doubles(1 << inputs, 3, 7).map(power -> Math.pow(10, power)).toArray();
    return new SiteProblem(
        new Rates(2.5, Collections.nCopies(nodes, 1.0), network),
        random.nextInt(sites),
        shares,
        neighbours,
        rows,
        Arrays.stream(rows).map(size -> size * (8 + random.nextInt(40))).toArray(),
        Comparison.HASH,
        EnumSet.allOf(DistributionMethod.class),
        random.nextBoolean());
  }
}
