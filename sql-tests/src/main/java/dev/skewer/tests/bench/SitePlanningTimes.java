package dev.skewer.tests.bench;

import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.costmodel.multisite.DistributionMethod;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.costmodel.multisite.SiteProblem;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;

/**
 * How long the site planner takes on the paper's clusters, in a JVM that has not run it before and
 * again once it has.
 */
final class SitePlanningTimes {
  private SitePlanningTimes() {}

  static void print() {
    for (List<Integer> nodes : List.of(List.of(8, 8, 16), List.of(7, 7, 6, 5, 5))) {
      for (boolean even : List.of(true, false)) {
        SiteProblem problem = problem(nodes, even);
        System.out.printf(
            Locale.ROOT,
            "Planning %d arrays on %s nodes, %s shares: %.3f s at first, then %.3f s%n",
            nodes.size(),
            nodes,
            even ? "even" : "uneven",
            seconds(problem),
            seconds(problem));
      }
    }
  }

  private static double seconds(SiteProblem problem) {
    long start = System.nanoTime();
    SitePlanner.DISTRIPLAN.plan(problem);
    return (double) (System.nanoTime() - start) / 1e9;
  }

  /** Each array is at a site of its own, and any two can be joined. */
  private static SiteProblem problem(List<Integer> nodes, boolean even) {
    int inputs = nodes.size();
    SplittableRandom random = new SplittableRandom(1);
    List<Integer> siteOf =
        IntStream.range(0, inputs)
            .boxed()
            .flatMap(site -> Collections.nCopies(nodes.get(site), site).stream())
            .toList();
    DoubleSupplier draw = () -> even ? 1 : 1 + random.nextDouble();
    double[][] shares = new double[inputs][];
    Arrays.setAll(
        shares,
        input -> {
          double[] weights =
              siteOf.stream().mapToDouble(site -> site == input ? draw.getAsDouble() : 0).toArray();
          double total = Arrays.stream(weights).sum();
          return Arrays.stream(weights).map(weight -> weight / total).toArray();
        });
    double[] rows = random.doubles(1 << inputs, 1e6, 1e8).toArray();
    List<Network.Link> links = Collections.nCopies(inputs, new Network.Link(400e6, 100));
    Network network = new Network(siteOf, Collections.nCopies(inputs, links));
    return new SiteProblem(
        new Rates(1, Collections.nCopies(siteOf.size(), 1.0), network),
        0,
        shares,
        IntStream.range(0, inputs).map(input -> (1 << inputs) - 1).toArray(),
        rows,
        Arrays.stream(rows).map(count -> 16 * count).toArray(),
        Comparison.HASH,
        EnumSet.allOf(DistributionMethod.class),
        true);
  }
}
