package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.shape.Metric;
import dev.skewer.node.data.shape.UnitVectors;
import java.util.Arrays;

/**
 * Finds the points that are nearest to a given one, at a cost that follows their number and not how
 * far away they are.
 *
 * <p>A point has the numbers of its {@link Metric}, and then its coordinate on each axis that only
 * bounds the matches, such as a window of time. A node cuts its points at the mean of a few of
 * them. A search goes to its own side of each cut first, and to the other only if that side's box
 * is within the distance found so far. Building takes O(n log n), and a search about O(log n + k).
 */
final class KdTree {
  private static final int LEAF_POINTS = 16;
  private static final int SAMPLE_POINTS = 7;

  /** A bounding axis is cut as long as it is this many windows long. */
  private static final double WINDOWS_TO_CUT = 4;

  /** Points whose spacing shrinks geometrically could otherwise nest a thousand levels deep. */
  private static final int MAX_DEPTH = 100;

  private final Metric metric;
  private final int ranked;
  private final int width;
  private final double[] windows;

  /** The points end to end, and their rows, in the order of the leaves. */
  private final double[] points;

  private final int[] rows;

  /**
   * By node. Its first child follows it. A leaf has the axis -1, and its points instead of
   * children.
   */
  private int[] axes = new int[16];

  private int[] starts = new int[16];
  private int[] endsOrSecondChildren = new int[16];
  private double[] cuts = new double[16];

  /** By node, the least numbers of its points and then the greatest. */
  private final double[] boxes;

  private int nodes;

  /** {@code windows} has, for each bounding axis, the length that one search can reach. */
  KdTree(Metric metric, double[] given, int[] givenRows, double[] windows) {
    this.metric = metric;
    this.ranked = metric.width();
    this.width = ranked + windows.length;
    this.windows = windows;
    int[] order = Batch.sequence(0, givenRows.length);
    build(given, order, 0, order.length, 0);
    this.points = new double[given.length];
    this.rows = new int[order.length];
    for (int at = 0; at < order.length; at++) {
      rows[at] = givenRows[order[at]];
      for (int axis = 0; axis < width; axis++) {
        points[at * width + axis] = given[order[at] * width + axis];
      }
    }
    this.boxes = new double[ColumnBuilder.checkedLength(2L * width * nodes)];
    for (int node = nodes - 1; node >= 0; node--) {
      measure(node);
    }
  }

  long heapBytes() {
    return 8L * (points.length + boxes.length) + 4L * rows.length + 20L * axes.length;
  }

  private void build(double[] given, int[] order, int start, int end, int depth) {
    int node = nodes++;
    if (node == axes.length) {
      axes = Arrays.copyOf(axes, 2 * node);
      starts = Arrays.copyOf(starts, 2 * node);
      endsOrSecondChildren = Arrays.copyOf(endsOrSecondChildren, 2 * node);
      cuts = Arrays.copyOf(cuts, 2 * node);
    }
    starts[node] = start;
    endsOrSecondChildren[node] = end;
    boolean isCut =
        end - start > LEAF_POINTS
            && depth < MAX_DEPTH
            && (chooseCut(node, given, order, (end - start) / SAMPLE_POINTS)
                || chooseCut(node, given, order, 1));
    if (!isCut) {
      axes[node] = -1;
      return;
    }
    int middle = partition(given, order, start, end, axes[node], cuts[node]);
    build(given, order, start, middle, depth + 1);
    endsOrSecondChildren[node] = nodes;
    build(given, order, middle, end, depth + 1);
  }

  /**
   * Looks at points this far apart, and returns false if they are all the same. A cut leaves a
   * point on each side.
   */
  private boolean chooseCut(int node, double[] given, int[] order, int stride) {
    double widest = 0;
    for (int axis = 0; axis < width; axis++) {
      double least = Double.POSITIVE_INFINITY;
      double greatest = Double.NEGATIVE_INFINITY;
      double sum = 0;
      int count = 0;
      for (int at = starts[node]; at < endsOrSecondChildren[node]; at += stride, count++) {
        double x = given[order[at] * width + axis];
        least = x < least ? x : least;
        greatest = x > greatest ? x : greatest;
        sum += x;
      }
      double extent = greatest - least;
      if (axis >= ranked) {
        extent =
            extent > WINDOWS_TO_CUT * windows[axis - ranked]
                ? Double.POSITIVE_INFINITY
                : Math.min(extent, Double.MIN_VALUE);
      }
      if (extent > widest) {
        double mean = sum / count;
        widest = extent;
        axes[node] = axis;
        cuts[node] = mean > least && mean <= greatest ? mean : greatest;
      }
    }
    return widest > 0;
  }

  /** Puts the points below the cut first, with no branch for the processor to guess wrong. */
  private int partition(double[] given, int[] order, int start, int end, int axis, double cut) {
    int below = start;
    for (int at = start; at < end; at++) {
      int point = order[at];
      order[at] = order[below];
      order[below] = point;
      below += (int) (Double.doubleToRawLongBits(given[point * width + axis] - cut + 0.0) >>> 63);
    }
    return below;
  }

  private void measure(int node) {
    int low = 2 * width * node;
    for (int axis = 0; axis < width; axis++) {
      double least = Double.POSITIVE_INFINITY;
      double greatest = Double.NEGATIVE_INFINITY;
      if (axes[node] < 0) {
        for (int at = starts[node]; at < endsOrSecondChildren[node]; at++) {
          least = Math.min(least, points[at * width + axis]);
          greatest = Math.max(greatest, points[at * width + axis]);
        }
      } else {
        int second = 2 * width * endsOrSecondChildren[node] + axis;
        least = Math.min(boxes[low + 2 * width + axis], boxes[second]);
        greatest = Math.max(boxes[low + 3 * width + axis], boxes[second + width]);
      }
      boxes[low + axis] = least;
      boxes[low + width + axis] = greatest;
    }
  }

  /** One thread's searches. It sets {@link #point}, {@link #from} and {@link #to} before each. */
  final class Search {
    final double[] point = new double[ranked];

    /** The ends of the window on each bounding axis. */
    final double[] from = new double[windows.length];

    final double[] to = new double[windows.length];

    /** What the last search found, in no order. */
    int[] foundRows = new int[LEAF_POINTS];

    double[] foundKeys = new double[LEAF_POINTS];
    int found;

    private final boolean squares = metric.isSumOfSquares();
    private final double[] offsets = new double[ranked];

    /** The least keys so far, as a heap with the greatest on top. */
    private double[] heap = {};

    private int heapSize;
    private double size;
    private double limit;

    /**
     * Finds the {@code wanted} nearest points within a key, and all that may tie with the last.
     *
     * @return the last one's key, or infinity if there are fewer
     */
    double run(int wanted, double within) {
      heap = heap.length == wanted ? heap : new double[wanted];
      heapSize = 0;
      found = 0;
      size = 0;
      for (double x : point) {
        size = Math.abs(x) > size ? Math.abs(x) : size;
      }
      limit = widened(within);
      if (rows.length > 0 && leastKey(0) <= limit) {
        visit(0);
      }
      int kept = 0;
      for (int i = 0; i < found; i++) {
        foundRows[kept] = foundRows[i];
        foundKeys[kept] = foundKeys[i];
        kept += foundKeys[i] <= limit ? 1 : 0;
      }
      found = kept;
      return heapSize == wanted ? heap[0] : Double.POSITIVE_INFINITY;
    }

    /** For the present point. */
    double widened(double key) {
      return metric.widened(key, size);
    }

    private void visit(int node) {
      int axis = axes[node];
      if (axis < 0) {
        scan(starts[node], endsOrSecondChildren[node]);
        return;
      }
      double offset = axis < ranked ? point[axis] - cuts[node] : 0;
      int near = offset < 0 ? node + 1 : endsOrSecondChildren[node];
      int far = node + 1 + endsOrSecondChildren[node] - near;
      // Until something is found, a test of the nearer side's box would only ever pass.
      if ((found == 0 && windows.length == 0) || leastKey(near) <= limit) {
        visit(near);
      }
      if ((squares ? offset * offset : Math.abs(offset)) <= limit && leastKey(far) <= limit) {
        visit(far);
      }
    }

    /** NaN if the node lies outside a window. */
    private double leastKey(int node) {
      int low = 2 * width * node;
      for (int bound = 0; bound < from.length; bound++) {
        if (boxes[low + ranked + bound] > to[bound]
            || boxes[low + width + ranked + bound] < from[bound]) {
          return Double.NaN;
        }
      }
      double sum = 0;
      for (int axis = 0; axis < ranked; axis++) {
        double below = boxes[low + axis] - point[axis];
        double above = point[axis] - boxes[low + width + axis];
        double gap = Math.max(0, Math.max(below, above));
        offsets[axis] = gap;
        sum += gap * gap;
      }
      return squares ? sum : metric.leastKeyOf(offsets);
    }

    private void scan(int start, int end) {
      boolean isPlain = squares && width == 3 && ranked == 3;
      for (int at = start; at < end; at++) {
        double key = isPlain ? UnitVectors.chordSquared(points, 3 * at, point) : keyOf(at);
        if (key <= limit) {
          add(rows[at], key);
        }
      }
    }

    /** NaN if the point lies outside a window. */
    private double keyOf(int at) {
      for (int bound = 0; bound < from.length; bound++) {
        double x = points[at * width + ranked + bound];
        if (x < from[bound] || x > to[bound]) {
          return Double.NaN;
        }
      }
      double sum = 0;
      for (int axis = 0; axis < ranked; axis++) {
        offsets[axis] = points[at * width + axis] - point[axis];
        sum += offsets[axis] * offsets[axis];
      }
      return squares ? sum : metric.keyOf(offsets);
    }

    private void add(int row, double key) {
      if (found == foundRows.length) {
        foundRows = Arrays.copyOf(foundRows, 2 * found);
        foundKeys = Arrays.copyOf(foundKeys, 2 * found);
      }
      foundRows[found] = row;
      foundKeys[found++] = key;
      if (heapSize < heap.length) {
        int at = heapSize++;
        for (; at > 0 && heap[(at - 1) / 2] < key; at = (at - 1) / 2) {
          heap[at] = heap[(at - 1) / 2];
        }
        heap[at] = key;
      } else if (key < heap[0]) {
        replaceTop(key);
      }
      if (heapSize == heap.length) {
        limit = Math.min(limit, widened(heap[0]));
      }
    }

    private void replaceTop(double key) {
      int at = 0;
      for (int child = 1; child < heapSize; child = 2 * at + 1) {
        child += child + 1 < heapSize && heap[child + 1] > heap[child] ? 1 : 0;
        if (heap[child] <= key) {
          break;
        }
        heap[at] = heap[child];
        at = child;
      }
      heap[at] = key;
    }
  }
}
