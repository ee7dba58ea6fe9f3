package dev.skewer.costmodel.multisite;

import static java.util.Objects.requireNonNull;

import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.cost.Rates;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Some inputs that are to be joined, and the sites that hold them. A set of inputs is written as a
 * bit mask.
 *
 * @param rates must have a network
 * @param home the coordinator's site
 * @param shares by input and node, the part of the input that the node holds
 * @param neighbours by input, the inputs that a condition links it to
 * @param rows by set of inputs, the size of their join
 * @param bytes likewise
 * @param ways those that the joins allow
 * @param delivered whether the result's rows go to the coordinator
 */
public record SiteProblem(
    Rates rates,
    int home,
    double[][] shares,
    int[] neighbours,
    double[] rows,
    double[] bytes,
    Comparison comparison,
    Set<DistributionMethod> ways,
    boolean delivered) {
  public Network network() {
    return requireNonNull(rates.network());
  }

  public int inputs() {
    return shares.length;
  }

  public List<Integer> holders(int input) {
    return IntStream.range(0, rates.nodes())
        .filter(node -> shares[input][node] > 0)
        .boxed()
        .toList();
  }

  public List<Integer> homeNodes() {
    return IntStream.range(0, rates.nodes())
        .filter(node -> network().site(node) == home)
        .boxed()
        .toList();
  }

  /** Whether joining the two sets is no cross product. */
  public boolean linked(int left, int right) {
    return IntStream.range(0, inputs())
        .anyMatch(input -> (left >> input & 1) == 1 && (neighbours[input] & right) != 0);
  }
}
