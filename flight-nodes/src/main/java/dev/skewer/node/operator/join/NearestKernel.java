package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.shape.CapBounds;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.Metric;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Finds each left row's k nearest matches in a {@link KdTree}, with any that may tie with them, and
 * looks at no others.
 *
 * <p>The rest of ON is tested on whole batches of pairs, so the tree cannot ask it point by point.
 * A row that is left with too few matches is searched again, for four times as many.
 */
final class NearestKernel implements Kernel {
  private static final int GROWTH = 4;

  /**
   * A search in the tree costs about as much as ranking this many candidates, and two more for each
   * that it finds.
   */
  private static final int SEARCH_CANDIDATES = 4;

  private static final int SAMPLE_CELLS = 128;

  private final SimilarityKernel.Geometry geometry;
  private final Metric metric;
  private final int[] boundedAxes;
  private final Batch right;
  private final KdTree tree;

  NearestKernel(Batch right, SimilarityKernel.Geometry geometry, Metric metric) {
    this.geometry = geometry;
    this.metric = metric;
    this.boundedAxes = metric.boundedAxes();
    this.right = right;
    double[][] axes = geometry.right().coordinates(right);
    int[] rows = Coordinates.points(axes, right.size());
    int width = metric.width() + boundedAxes.length;
    double[] points = new double[ColumnBuilder.checkedLength((long) width * rows.length)];
    for (int point = 0; point < rows.length; point++) {
      metric.put(axes, rows[point], points, point * width);
      for (int bound = 0; bound < boundedAxes.length; bound++) {
        points[point * width + metric.width() + bound] = axes[boundedAxes[bound]][rows[point]];
      }
    }
    this.tree =
        new KdTree(
            metric,
            points,
            rows,
            Arrays.stream(boundedAxes)
                .mapToDouble(axis -> geometry.reach().to(axis, 0) - geometry.reach().from(axis, 0))
                .toArray());
  }

  /**
   * Whether so many of the cells lie within each other's reach that listing them all would cost
   * more than a search.
   */
  static boolean pays(Batch right, SimilarityKernel.Geometry geometry, long keep) {
    double[][] axes = geometry.right().coordinates(right);
    Reach reach = geometry.reach();
    int stride = right.size() / SAMPLE_CELLS + 1;
    int[] sample =
        IntStream.iterate(0, row -> row < right.size(), row -> row + stride)
            .filter(row -> Coordinates.isPoint(axes, row))
            .toArray();
    double[] from = new double[axes.length];
    double[] to = new double[axes.length];
    long pairs = 0;
    for (int i = 0; i < sample.length; i++) {
      for (int axis = 0; axis < axes.length; axis++) {
        CapBounds cap = reach.cap(axis);
        double half = cap == null ? 0 : cap.longitudeReach(axes[axis + 1][sample[i]]);
        from[axis] = reach.from(axis, axes[axis][sample[i]]) - half;
        to[axis] = reach.to(axis, axes[axis][sample[i]]) + half;
      }
      for (int j = 0; j < i; j++) {
        pairs += isWithin(axes, sample[j], from, to) ? 2 : 0;
      }
    }
    // A sample of cells in stored order has none of their neighbours, so the extent counts too.
    double bySample = (double) pairs / Math.max(1, sample.length) * stride;
    double byExtent = right.size() * reach.shareReached(Region.around(axes, right.size()));
    return Math.max(bySample, byExtent) > SEARCH_CANDIDATES + 2.0 * (double) keep;
  }

  private static boolean isWithin(double[][] axes, int row, double[] from, double[] to) {
    boolean within = true;
    for (int axis = 0; axis < axes.length; axis++) {
      within &= axes[axis][row] >= from[axis] & axes[axis][row] <= to[axis];
    }
    return within;
  }

  @Override
  public String name() {
    return "k-d tree";
  }

  @Override
  public long heapBytes() {
    return tree.heapBytes();
  }

  @Override
  public void match(Batch left, Pairs pairs) {
    Pairs.Search wanted = requireNonNull(pairs.search);
    Round round = new Round(left, wanted, pairs);
    int[] rows = Coordinates.points(round.axes, left.size());
    // A condition most often rules out just the row itself.
    for (long count = wanted.count() + (wanted.condition() == null ? 0 : 1);
        rows.length > 0;
        count *= GROWTH) {
      rows = round.run(rows, (int) Math.min(count, right.size() + 1L));
    }
  }

  private final class Round {
    final double[][] axes;
    private final Pairs.Search wanted;
    private final Pairs matches;
    private final ShapeFilter shape;
    private final KdTree.Search search = tree.new Search();

    /**
     * The rows that have been searched since the last test, where their candidates end, and their
     * keys.
     */
    private final int[] rows = new int[Pairs.CAPACITY];

    private final int[] ends = new int[rows.length];
    private final double[] lastKeys = new double[rows.length];
    private final double[] widenedKeys = new double[rows.length];
    private int searched;
    private int[] probeRows = new int[2 * Pairs.CAPACITY];
    private int[] buildRows = new int[probeRows.length];
    private double[] keys = new double[probeRows.length];
    private int count;

    Round(Batch left, Pairs.Search wanted, Pairs matches) {
      this.axes = geometry.left().coordinates(left);
      this.wanted = wanted;
      this.matches = matches;
      this.shape = geometry.filter(left, right);
    }

    /** Returns the rows that need a wider search. */
    int[] run(int[] open, int nearest) {
      IntStream.Builder again = IntStream.builder();
      for (int row : open) {
        search(row, nearest);
        if (count >= Pairs.CAPACITY || searched == rows.length) {
          test(again);
        }
      }
      test(again);
      return again.build().toArray();
    }

    private void search(int row, int nearest) {
      metric.put(axes, row, search.point, 0);
      for (int bound = 0; bound < boundedAxes.length; bound++) {
        search.from[bound] =
            geometry.reach().from(boundedAxes[bound], axes[boundedAxes[bound]][row]);
        search.to[bound] = geometry.reach().to(boundedAxes[bound], axes[boundedAxes[bound]][row]);
      }
      double last = search.run(nearest, wanted.keys()[row]);
      if (count + search.found > keys.length) {
        probeRows = Arrays.copyOf(probeRows, 2 * (count + search.found));
        buildRows = Arrays.copyOf(buildRows, probeRows.length);
        keys = Arrays.copyOf(keys, probeRows.length);
      }
      for (int i = 0; i < search.found; i++, count++) {
        probeRows[count] = row;
        buildRows[count] = search.foundRows[i];
        keys[count] = search.foundKeys[i];
      }
      rows[searched] = row;
      ends[searched] = count;
      lastKeys[searched] = last;
      widenedKeys[searched++] = search.widened(Math.min(last, wanted.keys()[row]));
    }

    /** A row is done if its search found all there is, or if enough of its nearest have passed. */
    private void test(IntStream.Builder again) {
      Pairs passing =
          Pairs.of(Arrays.copyOf(probeRows, count), Arrays.copyOf(buildRows, count), count);
      shape.apply(passing);
      wanted.test(passing);
      matches.candidates += count;
      for (int i = 0, candidate = 0, next = 0; i < searched; i++) {
        int first = next;
        int sure = 0;
        for (; candidate < ends[i]; candidate++) {
          if (next < passing.count
              && passing.probeRows[next] == rows[i]
              && passing.buildRows[next] == buildRows[candidate]) {
            sure += keys[candidate] <= lastKeys[i] ? 1 : 0;
            next++;
          }
        }
        if (sure >= wanted.count() || lastKeys[i] == Double.POSITIVE_INFINITY) {
          wanted.keys()[rows[i]] = widenedKeys[i];
          matches.addRange(rows[i], passing.buildRows, first, next);
        } else {
          again.add(rows[i]);
        }
      }
      searched = 0;
      count = 0;
    }
  }
}
