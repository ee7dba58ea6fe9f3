package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.runtime.Warnings;
import java.util.Arrays;
import java.util.List;

/**
 * Orders each left row's matches by distance, or by the keys of BY, and keeps the first k, for one
 * batch of left rows. Ties go to the smaller right coordinates, then to the right row's other
 * columns.
 *
 * <p>Pairs collect until there are many, and are then sorted and cut down. A row's k-th distance so
 * far turns most later pairs away at the door.
 */
final class Ranker {
  private static final int MIN_PAIRS_TO_SORT = 65_536;
  private static final String TIES = "ties on the first factor";

  private final Joiner joiner;
  private final JoinSpec.Ranking ranking;
  private final ShapeFilter shape;
  private final Batch left;
  private final Batch right;
  private final List<Integer> coordinates;

  /**
   * The right side's columns on the factors after the first, if a tie on the first should be told
   * of.
   */
  private final List<Integer> laterCoordinates;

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

  Ranker(Joiner joiner, Batch left, Batch right) {
    this.joiner = joiner;
    this.ranking = requireNonNull(joiner.spec.ranking());
    this.shape = requireNonNull(joiner.geometry).filter(left, right);
    this.left = left;
    this.right = right;
    this.coordinates = joiner.spec.rightKeys();
    this.laterCoordinates =
        coordinates.subList(
            ranking.by().isEmpty()
                ? requireNonNull(joiner.spec.shape()).factors().get(0).width()
                : coordinates.size(),
            coordinates.size());
    this.measures = ranking.annotated() || joiner.tally != null;
    this.limits = new double[left.size()];
    Arrays.fill(limits, Double.POSITIVE_INFINITY);
  }

  /** How many pairs it holds. */
  int size() {
    return count;
  }

  void add(Pairs pairs) {
    if (count + pairs.count > distances.length) {
      int capacity = 2 * (count + pairs.count);
      probeRows = Arrays.copyOf(probeRows, capacity);
      buildRows = Arrays.copyOf(buildRows, capacity);
      distances = Arrays.copyOf(distances, capacity);
    }
    if (measures) {
      addMeasured(pairs);
    } else {
      System.arraycopy(pairs.probeRows, 0, probeRows, count, pairs.count);
      System.arraycopy(pairs.buildRows, 0, buildRows, count, pairs.count);
      count += pairs.count;
      if (count > 2 * limits.length && ranking.by().isEmpty()) {
        distances = shape.distances(Pairs.of(probeRows, buildRows, count));
        measures = true;
      }
    }
    if (count >= Math.max(sortAt, 2L * limits.length) && !ranking.keepsAll()) {
      cut(false);
      sortAt = Math.max(MIN_PAIRS_TO_SORT, 2 * count);
    }
  }

  private void addMeasured(Pairs pairs) {
    double[] measured = shape.distances(pairs);
    boolean keepsOne = joiner.depth == 1 && ranking.by().isEmpty();
    for (int i = 0; i < pairs.count; i++) {
      int row = pairs.probeRows[i];
      probeRows[count] = row;
      buildRows[count] = pairs.buildRows[i];
      distances[count] = measured[i];
      count += measured[i] <= limits[row] ? 1 : 0;
      limits[row] = keepsOne ? Math.min(limits[row], measured[i]) : limits[row];
    }
  }

  /** Forgets the pairs of the marked left rows. */
  void drop(boolean[] rows) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      probeRows[kept] = probeRows[i];
      buildRows[kept] = buildRows[i];
      distances[kept] = distances[i];
      kept += rows[probeRows[i]] ? 0 : 1;
    }
    count = kept;
  }

  /**
   * Pairs in the order of their left rows. The distances mean something only if the ranking is
   * annotated or tallied.
   */
  record Kept(int[] probeRows, int[] buildRows, double[] distances) {}

  /**
   * Hands over the best pairs. Unless they are {@code last}, enough stay for a later ranking to
   * take together with others.
   */
  Kept take(boolean last) {
    cut(last);
    Kept kept = new Kept(probeRows, buildRows, distances);
    probeRows = new int[0];
    buildRows = new int[0];
    distances = new double[0];
    count = 0;
    return kept;
  }

  private void cut(boolean last) {
    int[] order = byProbeRow();
    long[] groups = groups(order);
    if (last && !laterCoordinates.isEmpty()) {
      warnOfTies(order, groups);
    }
    int[] kept =
        ranking.keepsAll()
            ? order
            : best(new FirstRows(order, groups, last ? ranking.keep() : joiner.depth), last);
    distances = measures ? distancesOf(kept).doubles() : new double[kept.length];
    probeRows = gather(probeRows, kept);
    buildRows = gather(buildRows, kept);
    count = kept.length;
    if (measures && ranking.by().isEmpty()) {
      tightenLimits();
    }
  }

  private int[] best(FirstRows first, boolean last) {
    first.orderBy(
        pairs ->
            ranking.by().isEmpty()
                ? List.of(distancesOf(pairs))
                : joiner
                    .ranks
                    .apply(Batch.beside(left.select(gather(probeRows, pairs)), rights(pairs)))
                    .columns());
    if (!last && !laterCoordinates.isEmpty()) {
      return first.kept(true); // The last cut must see the ties, to warn of them.
    }
    first.orderBy(pairs -> rights(pairs).columns(coordinates));
    if (!ranking.keepsTies()) {
      first.orderBy(pairs -> rights(pairs).columns());
    }
    return first.kept(ranking.keepsTies());
  }

  private void warnOfTies(int[] order, long[] groups) {
    Warnings warnings = joiner.query.warnings();
    if (!warnings.has(TIES)
        && new FirstRows(order.clone(), groups, ranking.keepsAll() ? 1 : ranking.keep())
            .orderBy(pairs -> List.of(distancesOf(pairs)))
            .tiesDifferIn(pairs -> rights(pairs).columns(laterCoordinates))) {
      String clause = ranking.keepsAll() ? "ONE TO ONE" : "NEAREST " + ranking.keep();
      warnings.add(
          TIES,
          clause
              + " ranks by the shape's first factor alone, and some candidates that tie on it differ on a later one, such as time; of those it took the smallest, which need not be the closest. To rank by both, write "
              + clause
              + " BY distance, abs(difference), or to sample a grid, write INTERPOLATE NEAREST in place of the shape");
    }
  }

  private Batch rights(int[] pairs) {
    return right.select(gather(buildRows, pairs));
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
      if (place == joiner.depth) {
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
