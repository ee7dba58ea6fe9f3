package dev.skewer.adapter.cluster.geography;

import com.google.common.collect.Lists;
import com.google.common.collect.Multimaps;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.cost.Rates;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Some nodes at several sites, as the cost model numbers them.
 *
 * @param home the coordinator's site
 * @param localNanosPerByte the slowest link within a site
 */
public record Geography(
    List<String> nodes, List<String> sites, Network network, int home, double localNanosPerByte) {
  /** The rates with these links in them. */
  public Rates rates(List<Double> slowness) {
    return new Rates(localNanosPerByte, slowness, network);
  }

  public String siteOf(int node) {
    return sites.get(network.site(node));
  }

  public List<String> homeNodes() {
    return IntStream.range(0, nodes.size())
        .filter(node -> network.site(node) == home)
        .mapToObj(nodes::get)
        .toList();
  }

  public String describe(List<Integer> some) {
    return describe(Lists.transform(some, nodes::get), node -> siteOf(nodes.indexOf(node)));
  }

  /** As in "hamburg (h1, h2) and tokyo (t1)". */
  public static String describe(List<String> nodes, UnaryOperator<String> siteOf) {
    return Multimaps.index(nodes, siteOf::apply).asMap().entrySet().stream()
        .map(site -> site.getKey() + " (" + String.join(", ", site.getValue()) + ")")
        .collect(Collectors.joining(" and "));
  }
}
