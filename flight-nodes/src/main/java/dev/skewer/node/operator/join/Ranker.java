package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.JoinSpec;
import java.util.Arrays;
import java.util.List;

/**
 * Orders each left row's matches by distance and keeps the first k, for one batch of left rows.
 * Ties go to the smaller right coordinates, then to the right row's other columns.
 *
 * <p>Pairs collect until there are many, and are then sorted and cut down. A row's k-th distance so
 * far turns most later pairs away at the door.
 */
final class Ranker {
  private static final int MIN_PAIRS_TO_SORT = 65_536;

  private final long keep;
  private final ShapeFilter shape;
  private final boolean keepsTies;
  private final Batch right;
  private final List<Integer> coordinates;
  private final double[] limits;
  private int[] probeRows = new int[Pairs.CAPACITY];
  private int[] buildRows = new int[Pairs.CAPACITY];
  private double[] distances = new double[Pairs.CAPACITY];
  private int count;

  /**
   * Whether {@link #distances} is filled. While pairs are few, only those that compete are
   * measured.
   */
  private boolean measures;

  private int sortAt = MIN_PAIRS_TO_SORT;

  /**
   * {@code coordinates} are the columns of {@code right} that lie on the shape's axes. Unless
   * {@code needsDistances}, those in the result mean nothing.
   */
  Ranker(
      JoinSpec.Ranking ranking,
      ShapeFilter shape,
      Batch right,
      List<Integer> coordinates,
      int probeSize,
      boolean needsDistances) {
    this.measures = needsDistances;
    this.keep = ranking.keep();
    this.keepsTies = ranking.keepsTies();
    this.shape = shape;
    this.right = right;
    this.coordinates = coordinates;
    this.limits = new double[probeSize];
    Arrays.fill(limits, Double.POSITIVE_INFINITY);
  }

  void add(Pairs pairs) {
    if (count + pairs.count > distances.length) {
      int capacity = 2 * (count + pairs.count);
      probeRows = Arrays.copyOf(probeRows, capacity);
      buildRows = Arrays.copyOf(buildRows, capacity);
      distances = Arrays.copyOf(distances, capacity);
    }
    if (!measures) {
      System.arraycopy(pairs.probeRows, 0, probeRows, count, pairs.count);
      System.arraycopy(pairs.buildRows, 0, buildRows, count, pairs.count);
      count += pairs.count;
      if (count > 2 * limits.length) {
        distances = shape.distances(Pairs.of(probeRows, buildRows, count));
        measures = true;
      }
      return;
    }
    double[] measured = shape.distances(pairs);
    for (int i = 0; i < pairs.count; i++) {
      int row = pairs.probeRows[i];
      probeRows[count] = row;
      buildRows[count] = pairs.buildRows[i];
      distances[count] = measured[i];
      count += measured[i] <= limits[row] ? 1 : 0;
      limits[row] = keep == 1 ? Math.min(limits[row], measured[i]) : limits[row];
    }
    if (count >= sortAt) {
      cut();
      sortAt = Math.max(MIN_PAIRS_TO_SORT, 2 * count);
    }
  }

  /**
   * Is given the pairs that were kept, and for each its distance and whether its left row has
   * others.
   */
  interface Result {
    void accept(int[] probeRows, int[] buildRows, Batch annotations);
  }

  void finish(Result result) {
    cut();
    Batch annotations =
        new Batch(
            count, 2, index -> index == 0 ? new DoubleColumn(distances, count, null) : hasOthers());
    for (int from = 0; from < count; from += Batch.LARGE_ROWS) {
      int to = Math.min(count, from + Batch.LARGE_ROWS);
      result.accept(
          Arrays.copyOfRange(probeRows, from, to),
          Arrays.copyOfRange(buildRows, from, to),
          annotations.range(from, to));
    }
  }

  private Column hasOthers() {
    long[] flags = new long[count];
    for (int i = 1; i < count; i++) {
      flags[i] = probeRows[i] == probeRows[i - 1] ? 1 : 0;
      flags[i - 1] |= flags[i];
    }
    return new LongColumn(flags);
  }

  private void cut() {
    int[] order = byProbeRow();
    FirstRows first =
        new FirstRows(order, groups(order), keep)
            .orderBy(pairs -> List.of(distancesOf(pairs)))
            .orderBy(pairs -> right.select(gather(buildRows, pairs)).columns(coordinates));
    if (!keepsTies) {
      first.orderBy(pairs -> right.select(gather(buildRows, pairs)).columns());
    }
    int[] kept = first.kept(keepsTies);
    distances = measures ? distancesOf(kept).doubles() : distances;
    probeRows = gather(probeRows, kept);
    buildRows = gather(buildRows, kept);
    count = kept.length;
    if (measures) {
      tightenLimits();
    }
  }

  private long[] groups(int[] order) {
    long[] groups = new long[count];
    for (int i = 0; i < count; i++) {
      groups[i] = probeRows[order[i]];
    }
    return groups;
  }

  private void tightenLimits() {
    for (int i = 0, place = 0; i < count; i++) {
      place = i > 0 && probeRows[i] == probeRows[i - 1] ? place + 1 : 1;
      if (place == keep) {
        limits[probeRows[i]] = distances[i];
      }
    }
  }

  private Column distancesOf(int[] pairs) {
    if (measures) {
      return new DoubleColumn(distances, count, null).gather(pairs, pairs.length);
    }
    return new DoubleColumn(
        shape.distances(
            Pairs.of(gather(probeRows, pairs), gather(buildRows, pairs), pairs.length)));
  }

  /** The pairs in the order of their probe rows, by a counting sort. */
  private int[] byProbeRow() {
    int[] starts = new int[limits.length + 1];
    for (int i = 0; i < count; i++) {
      starts[probeRows[i] + 1]++;
    }
    for (int row = 1; row < starts.length; row++) {
      starts[row] += starts[row - 1];
    }
    int[] order = new int[count];
    for (int i = 0; i < count; i++) {
      order[starts[probeRows[i]]++] = i;
    }
    return order;
  }

  private static int[] gather(int[] values, int[] positions) {
    int[] gathered = new int[positions.length];
    for (int i = 0; i < positions.length; i++) {
      gathered[i] = values[positions[i]];
    }
    return gathered;
  }
}
