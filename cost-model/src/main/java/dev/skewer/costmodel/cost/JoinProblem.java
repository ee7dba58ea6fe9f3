package dev.skewer.costmodel.cost;

import java.util.stream.IntStream;

/** What a physical planner is given: the measured slices of a join's units, and the rates. */
public final class JoinProblem {
  private final int nodes;
  private final SliceSizes left;
  private final SliceSizes right;
  private final Comparison comparison;
  private final Rates rates;
  private final double[] work;

  public JoinProblem(
      int nodes, SliceSizes left, SliceSizes right, Comparison comparison, Rates rates) {
    this.nodes = nodes;
    this.left = left;
    this.right = right;
    this.comparison = comparison;
    this.rates = rates;
    this.work =
        IntStream.range(0, left.units())
            .mapToDouble(
                unit ->
                    comparison.nanos(
                        (double) left.cellsOf(unit), (double) right.cellsOf(unit), rates))
            .toArray();
  }

  public int nodes() {
    return nodes;
  }

  public int units() {
    return work.length;
  }

  public SliceSizes left() {
    return left;
  }

  public SliceSizes right() {
    return right;
  }

  public Comparison comparison() {
    return comparison;
  }

  public Rates rates() {
    return rates;
  }

  /** The bytes of both sides of a unit that lie on a node. */
  public long bytesOn(int unit, int node) {
    return left.bytes()[unit][node] + right.bytes()[unit][node];
  }

  public long cellsOf(int unit) {
    return left.cellsOf(unit) + right.cellsOf(unit);
  }

  /** The nanoseconds it takes to join a unit. */
  public double work(int unit) {
    return work[unit];
  }
}
