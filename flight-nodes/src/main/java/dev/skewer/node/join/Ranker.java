package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.DoubleColumn;
import dev.skewer.node.column.LongColumn;
import dev.skewer.node.column.RowSorter;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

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
  private final int[] tieRanks;
  private final double[] limits;
  private int[] probeRows = new int[Pairs.CAPACITY];
  private int[] buildRows = new int[Pairs.CAPACITY];
  private double[] distances = new double[Pairs.CAPACITY];
  private int count;
  private int sortAt = MIN_PAIRS_TO_SORT;

  /** {@code tieRanks} is from {@link #tieRanks}. */
  Ranker(long keep, ShapeFilter shape, int[] tieRanks, int probeSize) {
    this.keep = keep;
    this.shape = shape;
    this.tieRanks = tieRanks;
    this.limits = new double[probeSize];
    Arrays.fill(limits, Double.POSITIVE_INFINITY);
  }

  /** Each right row's place in the order that settles ties. */
  static int[] tieRanks(Batch right, List<Integer> coordinates) {
    int[] order =
        RowSorter.ascending(
            Stream.concat(right.columns(coordinates).stream(), right.columns().stream()).toList(),
            right.size());
    int[] ranks = new int[order.length];
    for (int place = 0; place < order.length; place++) {
      ranks[order[place]] = place;
    }
    return ranks;
  }

  void add(Pairs pairs) {
    if (count + pairs.count > distances.length) {
      int capacity = 2 * (count + pairs.count);
      probeRows = Arrays.copyOf(probeRows, capacity);
      buildRows = Arrays.copyOf(buildRows, capacity);
      distances = Arrays.copyOf(distances, capacity);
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
    long[] hasOthers = new long[count];
    for (int i = 1; i < count; i++) {
      hasOthers[i] = probeRows[i] == probeRows[i - 1] ? 1 : 0;
      hasOthers[i - 1] |= hasOthers[i];
    }
    Batch annotations =
        new Batch(
            count, List.of(new DoubleColumn(distances, count, null), new LongColumn(hasOthers)));
    for (int from = 0; from < count; from += Batch.LARGE_ROWS) {
      int to = Math.min(count, from + Batch.LARGE_ROWS);
      result.accept(
          Arrays.copyOfRange(probeRows, from, to),
          Arrays.copyOfRange(buildRows, from, to),
          annotations.range(from, to));
    }
  }

  private void cut() {
    long[] rows = Arrays.stream(probeRows, 0, count).asLongStream().toArray();
    long[] ties = Arrays.stream(buildRows, 0, count).mapToLong(row -> tieRanks[row]).toArray();
    int[] builds = Arrays.copyOf(buildRows, count);
    double[] measured = Arrays.copyOf(distances, count);
    int[] order =
        RowSorter.ascending(
            List.of(new LongColumn(rows), new DoubleColumn(measured), new LongColumn(ties)), count);
    count = 0;
    for (int i = 0, place = 0; i < order.length; i++) {
      int pair = order[i];
      place = i > 0 && rows[pair] == rows[order[i - 1]] ? place + 1 : 1;
      if (place <= keep) {
        probeRows[count] = (int) rows[pair];
        buildRows[count] = builds[pair];
        distances[count++] = measured[pair];
      }
      if (place == keep) {
        limits[(int) rows[pair]] = measured[pair];
      }
    }
  }
}
