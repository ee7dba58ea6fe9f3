package dev.skewer.costmodel.cost;
import org.jspecify.annotations.Nullable;

import java.util.ArrayList;
import java.util.List;

/**
 * What a physical planner is given: a join's measured units, what may be done with them, and the rates.
 *
 * @param engines for a join across engines, whose nodes are whole engines, their own cost model
 */
public record JoinProblem(List<JoinUnit> units, Comparison comparison, Rates rates, Limits limits, @Nullable EngineCosts engines) {
  /** A join on Skewer's nodes. */
  public JoinProblem(List<JoinUnit> units, Comparison comparison, Rates rates, Limits limits) {
    this(units, comparison, rates, limits, null);
  }

  /** A join across engines, each unit of which goes to one of them whole. */
  public static JoinProblem acrossEngines(List<JoinUnit> units, EngineCosts engines) {
    return new JoinProblem(units, Comparison.HASH, engines.rates(Comparison.HASH), new Limits(false, false, false, Double.POSITIVE_INFINITY), engines);
  }

  /**
   * What a plan must respect. A side whose unmatched rows the join keeps cannot be copied, since no
   * node would know that the others found no match.
   *
   * @param broadcasts whether units may be broadcast as well as split
   * @param maxShare the most cells a node may join, in even shares
   */
  public record Limits(
      boolean mayCopyLeft, boolean mayCopyRight, boolean broadcasts, double maxShare) {
    public static final Limits NONE = new Limits(true, true, true, Double.POSITIVE_INFINITY);
  }

  /** With fewer cells for each node, a split cannot come out even. */
  private static final int MIN_SPLIT_CELLS = 16;

  /** Is told what a choice makes the nodes do. */
  public interface Effects {
    void move(int from, int to, double bytes);

    /** {@code nanos} are those of a node whose slowness is 1. */
    void join(int node, double cells, double nanos);
  }

  public int nodes() {
    return rates.nodes();
  }

  public int size() {
    return units.size();
  }

  public JoinProblem withUnits(List<JoinUnit> others) {
    return new JoinProblem(others, comparison, rates, limits, engines);
  }

  /** The nanoseconds that joining the whole unit takes. */
  public double work(int unit) {
    return comparison.nanos(
        (double) units.get(unit).cells(true),
        (double) units.get(unit).cells(false),
        units.get(unit).pairs());
  }

  /** The most that a unit can add to the cost. */
  public double weight(int unit) {
    return work(unit)
        + rates.nanosPerByte()
            * (double) (units.get(unit).bytes(true) + units.get(unit).bytes(false));
  }

  /** The broadcasts and splits open to a unit. A side without cells can always be copied. */
  public List<Integer> sharedChoices(int index) {
    JoinUnit unit = units.get(index);
    List<Integer> choices = new ArrayList<>();
    for (int choice = Choice.BROADCAST_LEFT; engines == null && choice >= Choice.SPLIT_RIGHT; choice--) {
      boolean left = Choice.copiesLeft(choice);
      if (((left ? limits.mayCopyLeft : limits.mayCopyRight) || unit.cells(left) == 0)
          && (Choice.isSplit(choice)
              ? unit.cells(!left) >= (long) MIN_SPLIT_CELLS * nodes()
              : limits.broadcasts && unit.cells(!left) > 0)) {
        choices.add(choice);
      }
    }
    return choices;
  }

  /** The most cells that one node may join. */
  public double cellCap() {
    return Double.isInfinite(limits.maxShare)
        ? limits.maxShare
        : limits.maxShare
            * (double) units.stream().mapToLong(unit -> unit.cells(true) + unit.cells(false)).sum()
            / nodes();
  }

  public void apply(JoinUnit unit, int choice, Effects effects) {
    List<JoinUnit.Slice> slices = unit.slices();
    if (Choice.isNode(choice)) {
      for (int i = 0; i < slices.size(); i++) {
        move(slices.get(i).node(), choice, (double) slices.get(i).bytes(), effects);
      }
      double left = (double) unit.cells(true);
      double right = (double) unit.cells(false);
      effects.join(choice, left + right, comparison.nanos(left, right, unit.pairs()));
      return;
    }
    boolean copied = Choice.copiesLeft(choice);
    boolean split = Choice.isSplit(choice);
    double copiedCells = (double) unit.cells(copied);
    double sharedCells = (double) unit.cells(!copied);
    for (int i = 0; i < (split ? nodes() : slices.size()); i++) {
      int node = split ? i : slices.get(i).node();
      double share = split ? 1.0 / nodes() : (double) slices.get(i).cells(!copied) / sharedCells;
      if (share > 0) {
        for (JoinUnit.Slice slice : slices) {
          move(
              slice.node(),
              node,
              (double) slice.bytes(copied) + (split ? share * (double) slice.bytes(!copied) : 0),
              effects);
        }
        effects.join(
            node,
            copiedCells + share * sharedCells,
            comparison.nanos(copiedCells, share * sharedCells, share * unit.pairs()));
      }
    }
  }

  private static void move(int from, int to, double bytes, Effects effects) {
    if (from != to) {
      effects.move(from, to, bytes);
    }
  }
}
