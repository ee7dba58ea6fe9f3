package dev.skewer.costmodel.multisite;

import com.google.common.collect.Lists;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The sets of nodes on which a join may run: any part of one input's holders, or of the
 * coordinator's site. The paper's two rules keep them few.
 *
 * <p>By rule 1, a node that receives does not send its own part away. So of the n^n ways in which n
 * holders could send to each other, all that matters is which of them stay: 2^n sets.
 *
 * <p>By rule 2, among nodes that are alike only their number matters, so the first ones stand for
 * all: 16 such nodes give 16 sets. Nodes are alike if they are at one site and hold the same share
 * of every input. Taking the first ones for every join also gives successive joins the most nodes
 * in common, which never costs more.
 *
 * <p>Neither rule loses the cheapest plan. Where unlike nodes would still leave too many sets, a
 * {@link Grain} that may lose it takes over.
 */
final class NodeSets {
  /** How finely the sets of nodes are chosen, from the finest to the coarsest. */
  private enum Grain {
    EXACT,
    /** A site's nodes count as alike, and those that hold most come first. */
    RANKED,
    /** All of a site's holders, or none. */
    WHOLE_SITES,
    /** One site's holders, or all. */
    ONE_SITE
  }

  private NodeSets() {}

  /** The smallest come first. */
  static List<List<Integer>> of(SiteProblem problem, int most) {
    List<List<Integer>> pools =
        Stream.concat(
                IntStream.range(0, problem.inputs()).mapToObj(problem::holders),
                Stream.of(problem.homeNodes()))
            .distinct()
            .toList();
    Grain grain = finestGrain(problem, pools, most);
    return pools.stream()
        .flatMap(pool -> Lists.cartesianProduct(choices(problem, pool, grain)).stream())
        .map(parts -> parts.stream().flatMap(List::stream).sorted().toList())
        .filter(nodes -> !nodes.isEmpty())
        .distinct()
        .sorted(Comparator.comparingInt(List::size))
        .toList();
  }

  /** The finest grain that gives no more than {@code most} sets. */
  private static Grain finestGrain(SiteProblem problem, List<List<Integer>> pools, int most) {
    for (Grain grain : Grain.values()) {
      double sets = 0;
      for (List<Integer> pool : pools) {
        DoubleStream parts = choices(problem, pool, grain).stream().mapToDouble(List::size);
        sets += parts.reduce(1, (a, b) -> a * b) - 1;
      }
      if (sets <= most) {
        return grain;
      }
    }
    return Grain.ONE_SITE;
  }

  /** For each group of the pool's nodes, the parts of it that a set may have. */
  private static List<List<List<Integer>>> choices(
      SiteProblem problem, List<Integer> pool, Grain grain) {
    ToDoubleFunction<Integer> bytesOn =
        node ->
            IntStream.range(0, problem.inputs())
                .mapToDouble(input -> problem.shares()[input][node] * problem.bytes()[1 << input])
                .sum();
    List<Integer> ranked =
        pool.stream().sorted(Comparator.comparingDouble(bytesOn).reversed()).toList();
    Map<List<?>, List<Integer>> alike = new LinkedHashMap<>();
    for (int node : ranked) {
      List<Double> shares = Arrays.stream(problem.shares()).map(input -> input[node]).toList();
      List<?> key =
          List.of(problem.network().site(node), grain == Grain.EXACT ? shares : List.of());
      alike.computeIfAbsent(key, unused -> new ArrayList<>()).add(node);
    }
    Collection<List<Integer>> groups = alike.values();
    if (grain == Grain.ONE_SITE) {
      return List.of(Stream.concat(groups.stream(), Stream.of(pool)).toList());
    }
    return groups.stream()
        .map(
            group ->
                IntStream.rangeClosed(0, group.size())
                    .filter(count -> grain != Grain.WHOLE_SITES || count % group.size() == 0)
                    .mapToObj(count -> group.subList(0, count))
                    .toList())
        .toList();
  }
}
