package dev.skewer.costmodel.multisite;

import static java.util.Objects.requireNonNull;

import dev.skewer.costmodel.cost.Side;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Crosses every join order without a cross product, bushy ones too, with every choice of nodes for
 * each join.
 *
 * <p>The paper lists whole plans. Here a table holds, for each set of inputs and each set of nodes,
 * the cheapest way to have their join end up there; what comes later depends on nothing else. For n
 * inputs and p sets of nodes that takes about 2^n p^2 + 3^n p steps. Sets of nodes are tried from
 * the smallest up and must be cheaper to win, so among equals the least distributed plan stays.
 */
final class SiteSearch {
  private static final double TOLERANCE = 1 - 1e-12;

  /** The join of a set of inputs, lying at one of {@link #spreads}. A single input has no sides. */
  private record Result(
      int set, int spread, double nanos, DistributionMethod way, List<Result> sides) {}

  /**
   * One way to bring a result to a join's nodes. The waits of two sides overlap; their bytes may
   * share a link.
   */
  private record Arrival(
      Result result, double ready, double roundTrip, double latency, double sending) {
    boolean beats(Arrival other) {
      return ready <= other.ready
          && roundTrip <= other.roundTrip
          && latency <= other.latency
          && sending <= other.sending;
    }
  }

  private final SiteProblem problem;
  private final SiteCosts costs;
  private final int places;

  /** The places where a join may run, then the inputs. */
  private final List<Spread> spreads = new ArrayList<>();

  /** By motion, then by where rows lie and where they go. */
  private final Map<DistributionMethod.Motion, SiteCosts.Passage[][]> passages =
      new EnumMap<>(DistributionMethod.Motion.class);

  private final List<List<Result>> results = new ArrayList<>();

  /** By set of inputs and motion, then by place. */
  private final Map<Integer, Map<DistributionMethod.Motion, List<List<Arrival>>>> arrivals =
      new HashMap<>();

  SiteSearch(SiteProblem problem, List<List<Integer>> nodeSets) {
    this.problem = problem;
    this.costs = new SiteCosts(problem);
    this.places = nodeSets.size();
    nodeSets.forEach(nodes -> spreads.add(Spread.even(problem, nodes)));
    Arrays.stream(problem.shares()).forEach(shares -> spreads.add(Spread.of(problem, shares)));
    for (DistributionMethod.Motion motion : DistributionMethod.Motion.values()) {
      SiteCosts.Passage[][] table = new SiteCosts.Passage[spreads.size()][places];
      for (int from = 0; from < table.length; from++) {
        for (int to = 0; to < places; to++) {
          table[from][to] = costs.passage(spreads.get(from), spreads.get(to), motion);
        }
      }
      passages.put(motion, table);
    }
  }

  /** {@code allowed} says whether the join of a set of inputs may run on some nodes. */
  SitePlan.Join cheapest(BiPredicate<Integer, List<Integer>> allowed) {
    int all = (1 << problem.inputs()) - 1;
    results.add(List.of());
    for (int set = 1; set <= all; set++) {
      int source = places + Integer.numberOfTrailingZeros(set);
      if (Integer.bitCount(set) == 1) {
        double nanos = spreads.get(source).roundTrip();
        results.add(
            List.of(new Result(set, source, nanos, DistributionMethod.PARTITION, List.of())));
      } else {
        results.add(joins(set, allowed));
      }
    }
    Result best = null;
    for (Result last : results.get(all)) {
      double nanos = last.nanos + costs.delivery(all, spreads.get(last.spread));
      if (best == null || nanos < TOLERANCE * best.nanos) {
        best = new Result(all, last.spread, nanos, last.way, last.sides);
      }
    }
    return (SitePlan.Join) plan(requireNonNull(best));
  }

  private List<Result> joins(int set, BiPredicate<Integer, List<Integer>> allowed) {
    List<Integer> lefts = new ArrayList<>();
    for (int left = (set - 1) & set; left > 0; left = (left - 1) & set) {
      if ((left & Integer.lowestOneBit(set)) != 0
          && !results.get(left).isEmpty()
          && !results.get(set - left).isEmpty()
          && problem.linked(left, set - left)) {
        lefts.add(left);
      }
    }
    List<Result> found = new ArrayList<>();
    for (int place = 0; place < places; place++) {
      Result best = null;
      for (int left : allowed.test(set, spreads.get(place).nodes()) ? lefts : List.<Integer>of()) {
        for (DistributionMethod way : DistributionMethod.values()) {
          best = problem.ways().contains(way) ? better(best, left, set - left, place, way) : best;
        }
      }
      if (best != null) {
        found.add(best);
      }
    }
    return found;
  }

  private @Nullable Result better(
      @Nullable Result known, int left, int right, int place, DistributionMethod way) {
    Result best = known;
    double joining = costs.joining(left, right, spreads.get(place), way);
    List<Arrival> rights = arrivals(right, place, way.of(Side.RIGHT));
    for (Arrival a : arrivals(left, place, way.of(Side.LEFT))) {
      for (Arrival b : rights) {
        double nanos =
            Math.max(a.ready, b.ready)
                + Math.max(a.roundTrip, b.roundTrip)
                + Math.max(a.latency, b.latency)
                + a.sending
                + b.sending
                + joining;
        if (best == null || nanos < TOLERANCE * best.nanos) {
          best = new Result(left | right, place, nanos, way, List.of(a.result, b.result));
        }
      }
    }
    return best;
  }

  private List<Arrival> arrivals(int set, int place, DistributionMethod.Motion motion) {
    return arrivals
        .computeIfAbsent(set, key -> new EnumMap<>(DistributionMethod.Motion.class))
        .computeIfAbsent(
            motion,
            key -> IntStream.range(0, places).mapToObj(to -> unbeaten(set, to, motion)).toList())
        .get(place);
  }

  /** The arrivals that no other beats in every respect. */
  private List<Arrival> unbeaten(int set, int place, DistributionMethod.Motion motion) {
    List<Arrival> kept = new ArrayList<>();
    for (Result result : results.get(set)) {
      SiteCosts.Passage passage = requireNonNull(passages.get(motion))[result.spread][place];
      Arrival next =
          new Arrival(
              result,
              result.nanos + costs.slicing(set, spreads.get(result.spread)),
              spreads.get(result.spread).roundTrip(),
              passage.latency(),
              passage.nanosPerByte() * problem.bytes()[set]);
      boolean beaten = false;
      for (int i = 0; i < kept.size() && !beaten; i++) {
        beaten = kept.get(i).beats(next);
      }
      if (!beaten) {
        kept.removeIf(next::beats);
        kept.add(next);
      }
    }
    return kept;
  }

  private SitePlan plan(Result result) {
    if (result.sides.isEmpty()) {
      return new SitePlan.Source(Integer.numberOfTrailingZeros(result.set));
    }
    Spread join = spreads.get(result.spread);
    int sites = problem.network().sites();
    List<SitePlan.Send> sends = new ArrayList<>();
    for (Side side : Side.values()) {
      Result input = result.sides.get(side == Side.LEFT ? 0 : 1);
      for (int link = 0; link < sites * sites; link++) {
        double share =
            costs.crossing(
                spreads.get(input.spread), join, result.way.of(side), link / sites, link % sites);
        if (share > 0) {
          sends.add(
              new SitePlan.Send(
                  side, link / sites, link % sites, share * problem.bytes()[input.set]));
        }
      }
    }
    return new SitePlan.Join(
        plan(result.sides.get(0)),
        plan(result.sides.get(1)),
        join.nodes(),
        result.way,
        sends,
        result.nanos);
  }
}
