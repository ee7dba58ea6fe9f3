package dev.skewer.costmodel.cost;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a physical planner is given: a join's measured units, what may be done with them, and the
 * rates.
 *
 * @param engines for a join across engines, whose nodes are whole engines, their own cost model
 */
public record JoinProblem(
    List<JoinUnit> units,
    Comparison comparison,
    Rates rates,
    Limits limits,
    @Nullable EngineCosts engines) {
  /** A join on Skewer's nodes. */
  public JoinProblem(List<JoinUnit> units, Comparison comparison, Rates rates, Limits limits) {
    this(units, comparison, rates, limits, null);
  }

  /** A join across engines, each unit of which goes to one of them whole. */
  public static JoinProblem acrossEngines(List<JoinUnit> units, EngineCosts engines) {
    return new JoinProblem(
        units,
        Comparison.HASH,
        engines.rates(Comparison.HASH),
        new Limits(false, false, false, Double.POSITIVE_INFINITY),
        engines);
  }

  /**
   * What a plan must respect. A side whose unmatched rows the join keeps cannot be copied, since no
   * node would know that the others found no match.
   *
   * @param broadcasts whether units may be broadcast as well as split
   * @param maxShare the most cells a node may join, in even shares
   * @param hosts if only some nodes may join, for each node the one that {@linkplain Network#hosts
   *     takes its rows over}; otherwise empty
   */
  public record Limits(
      boolean mayCopyLeft,
      boolean mayCopyRight,
      boolean broadcasts,
      double maxShare,
      List<Integer> hosts) {
    public Limits(boolean mayCopyLeft, boolean mayCopyRight, boolean broadcasts, double maxShare) {
      this(mayCopyLeft, mayCopyRight, broadcasts, maxShare, List.of());
    }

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

  /** The node on which a node's cells are joined if they are not copied. */
  public int host(int node) {
    return limits.hosts.isEmpty() ? node : limits.hosts.get(node);
  }

  /** The nodes that may join. */
  public List<Integer> workers() {
    return IntStream.range(0, nodes()).filter(node -> host(node) == node).boxed().toList();
  }

  /**
   * The same join on the workers alone, numbered from 0, as if each slice were at its host already.
   */
  public JoinProblem amongWorkers() {
    List<Integer> workers = workers();
    return new JoinProblem(
        units.stream().map(unit -> unit.moved(node -> workers.indexOf(host(node)))).toList(),
        comparison,
        rates.among(workers),
        new Limits(limits.mayCopyLeft, limits.mayCopyRight, limits.broadcasts, limits.maxShare),
        engines);
  }

  /** The node to which a unit can be brought most cheaply. */
  public int nearest(JoinUnit unit) {
    if (rates.network() == null) {
      return unit.centreOfGravity();
    }
    return Collections.min(
            unit.slices(), Comparator.comparingDouble(to -> weightedBytes(unit, to.node())))
        .node();
  }

  /** The bytes that a node must fetch for a unit, each weighted by how slow its link is. */
  private double weightedBytes(JoinUnit unit, int node) {
    return unit.slices().stream()
        .filter(from -> from.node() != node)
        .mapToDouble(from -> (double) from.bytes() * rates.dearness(from.node(), node))
        .sum();
  }

  public JoinProblem withUnits(List<JoinUnit> others) {
    return new JoinProblem(others, comparison, rates, limits, engines);
  }

  /** The nanoseconds that joining the whole unit takes. */
  public double work(int unit) {
    return comparison.nanos(
        (double) units.get(unit).leftCells(),
        (double) units.get(unit).rightCells(),
        units.get(unit).pairs());
  }

  /** Up to this many units with the most work, the heaviest first. */
  public List<Integer> heaviestUnits(int count) {
    return IntStream.range(0, size())
        .boxed()
        .sorted(Comparator.comparingDouble(unit -> -work(unit)))
        .limit(count)
        .toList();
  }

  /** The most that a unit can add to the cost. */
  public double weight(int unit) {
    return work(unit) + rates.nanosPerByte() * (double) units.get(unit).bytes();
  }

  /**
   * The broadcasts and splits open to a unit. A side without cells can always be copied. A unit of
   * groups is never shared, since a group must be finished in one place.
   */
  public List<Integer> sharedChoices(int index) {
    JoinUnit unit = units.get(index);
    List<Integer> choices = new ArrayList<>();
    for (int choice = Choice.BROADCAST_LEFT;
        engines == null && comparison != Comparison.GROUP && choice >= Choice.SPLIT_RIGHT;
        choice--) {
      Side copied = Choice.copied(choice);
      if (((copied == Side.LEFT ? limits.mayCopyLeft : limits.mayCopyRight)
              || unit.cells(copied) == 0)
          && (Choice.isSplit(choice)
              ? unit.cells(copied.other()) >= (long) MIN_SPLIT_CELLS * nodes()
              : limits.broadcasts && unit.cells(copied.other()) > 0)) {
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
            * (double) units.stream().mapToLong(unit -> unit.leftCells() + unit.rightCells()).sum()
            / nodes();
  }

  public void apply(JoinUnit unit, int choice, Effects effects) {
    List<JoinUnit.Slice> slices = unit.slices();
    if (Choice.isNode(choice)) {
      for (int i = 0; i < slices.size(); i++) {
        move(slices.get(i).node(), choice, (double) slices.get(i).bytes(), effects);
      }
      double left = (double) unit.leftCells();
      double right = (double) unit.rightCells();
      effects.join(choice, left + right, comparison.nanos(left, right, unit.pairs()));
      return;
    } else if (rates.network() != null) {
      shareAcrossSites(unit, choice, rates.network(), effects);
      return;
    }
    Side copied = Choice.copied(choice);
    boolean split = Choice.isSplit(choice);
    double copiedCells = (double) unit.cells(copied);
    double sharedCells = (double) unit.cells(copied.other());
    for (int i = 0; i < (split ? nodes() : slices.size()); i++) {
      int node = split ? i : slices.get(i).node();
      double share =
          split ? 1.0 / nodes() : (double) slices.get(i).cells(copied.other()) / sharedCells;
      if (share > 0) {
        for (JoinUnit.Slice slice : slices) {
          move(
              slice.node(),
              node,
              (double) slice.bytes(copied)
                  + (split ? share * (double) slice.bytes(copied.other()) : 0),
              effects);
        }
        effects.join(
            node,
            copiedCells + share * sharedCells,
            comparison.nanos(copiedCells, share * sharedCells, share * unit.pairs()));
      }
    }
  }

  /** A copied slice goes to one node of each other site, which passes it on to the rest there. */
  private void shareAcrossSites(JoinUnit unit, int choice, Network network, Effects effects) {
    Side copied = Choice.copied(choice);
    double copiedCells = (double) unit.cells(copied);
    double sharedCells = (double) unit.cells(copied.other());
    double[] shares = new double[nodes()];
    List<Integer> splitOver = Choice.isSplit(choice) ? workers() : List.of();
    for (JoinUnit.Slice slice : unit.slices()) {
      for (int node : splitOver.isEmpty() ? List.of(host(slice.node())) : splitOver) {
        int parts = Math.max(1, splitOver.size());
        shares[node] += (double) slice.cells(copied.other()) / sharedCells / parts;
        move(slice.node(), node, (double) slice.bytes(copied.other()) / parts, effects);
      }
    }
    int[] relays = new int[network.sites()];
    Arrays.fill(relays, -1);
    for (int node = 0; node < shares.length; node++) {
      if (shares[node] > 0) {
        int site = network.site(node);
        for (JoinUnit.Slice slice : unit.slices()) {
          move(
              relays[site] < 0 || network.site(slice.node()) == site ? slice.node() : relays[site],
              node,
              (double) slice.bytes(copied),
              effects);
        }
        relays[site] = relays[site] < 0 ? node : relays[site];
        effects.join(
            node,
            copiedCells + shares[node] * sharedCells,
            comparison.nanos(copiedCells, shares[node] * sharedCells, shares[node] * unit.pairs()));
      }
    }
  }

  private static void move(int from, int to, double bytes, Effects effects) {
    if (from != to) {
      effects.move(from, to, bytes);
    }
  }
}
