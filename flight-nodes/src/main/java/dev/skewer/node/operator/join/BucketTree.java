package dev.skewer.node.operator.join;

import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import org.jspecify.annotations.Nullable;

/**
 * An index that finds the points inside a small box. It is a k-d tree whose nodes cut their points
 * into many equal buckets at once, by one counting sort.
 *
 * <p>A node cuts along the axis on which its points span the most search windows, into about as
 * many buckets as it has points, but none much narrower than a window. A bucket that is still
 * crowded becomes a node in turn, fitted to its own points:
 *
 * <pre>
 *   x:  | a |   | b c d e f g h i j k | l |      one level does for evenly spread points
 *                  y:  | c f | b | ... | k |     a crowd is cut again, here along y
 * </pre>
 *
 * <p>So a search looks at a few buckets on each level however uneven the points are. Building costs
 * O(n) for each level, and there are seldom more than three. The points are kept in bucket order;
 * points with a missing coordinate are left out.
 */
final class BucketTree {
  /** Testing this many points costs about as much as building and descending a level. */
  private static final int LEAF_POINTS = 32;

  /** Points whose spacing shrinks geometrically could otherwise nest a thousand levels deep. */
  private static final int MAX_DEPTH = 40;

  /**
   * Bucket {@code b} holds the points {@code starts[b]} up to {@code starts[b + 1]}, and is cut
   * further if it has a child.
   */
  private record Node(
      int axis, double origin, double scale, int[] starts, @Nullable Node @Nullable [] children) {
    int bucketOf(double coordinate) {
      return bucket(coordinate, origin, scale, starts.length - 2);
    }
  }

  private final Reach reach;
  private final double[][] axes;
  private final int[] rows;
  private final Node root;
  private long bucketCount;

  /** Takes over {@code axes}, which hold the coordinates of {@code rows}, and reorders both. */
  BucketTree(double[][] axes, int[] rows, Reach reach) {
    this.reach = reach;
    this.axes = axes;
    this.rows = rows;
    Node cut =
        cut(
            0,
            rows.length,
            0,
            new Scratch(new int[rows.length], new int[rows.length], new double[rows.length]));
    this.root = cut != null ? cut : new Node(0, 0, 0, new int[] {0, rows.length}, null);
  }

  boolean isOneLeaf() {
    return bucketCount == 0;
  }

  long heapBytes() {
    return (8L * axes.length + 4) * rows.length + 8 * bucketCount;
  }

  /**
   * One thread's search, which pairs each box's row with the points in the box, borders included.
   *
   * <p>It first lists the points of every bucket that a box touches, and then tests the list an
   * axis at a time. Neither step has a branch that depends on how many points a bucket has or on
   * which are inside, where the processor would guess wrong about twice for each box.
   */
  final class Search {
    private final Pairs found;
    private final Pairs near;
    private Boxes boxes = new Boxes(0, 0);

    Search(int probeRows, Pairs found) {
      this.found = found;
      this.near = new Pairs((long) probeRows * rows.length, this::test);
    }

    void run(Boxes next) {
      boxes = next;
      int[] starts = root.starts;
      double[] from = next.from[root.axis];
      double[] to = next.to[root.axis];
      for (int box = 0; box < next.count; box++) {
        int start = starts[root.bucketOf(from[box])];
        int end = starts[root.bucketOf(to[box]) + 1];
        if (end - start <= LEAF_POINTS) {
          near.addSequence(box, start, end);
        } else {
          descend(root, box);
        }
      }
      near.flush();
    }

    private void descend(Node node, int box) {
      int[] starts = node.starts;
      int first = node.bucketOf(boxes.from[node.axis][box]);
      int last = node.bucketOf(boxes.to[node.axis][box]);
      int start = starts[first];
      for (int bucket = first; node.children != null && bucket <= last; bucket++) {
        Node child = node.children[bucket];
        if (child != null) {
          near.addSequence(box, start, starts[bucket]);
          descend(child, box);
          start = starts[bucket + 1];
        }
      }
      near.addSequence(box, start, starts[last + 1]);
    }

    /** The root's axis comes last, since the buckets have nearly settled it. */
    private void test(Pairs listed) {
      for (int step = 1; step <= axes.length; step++) {
        int axis = (root.axis + step) % axes.length;
        keepWithin(listed, axes[axis], boxes.from[axis], boxes.to[axis]);
      }
      found.addAll(listed, boxes.rows, rows);
    }
  }

  private static void keepWithin(Pairs pairs, double[] coordinates, double[] from, double[] to) {
    int[] boxes = pairs.probeRows;
    int[] points = pairs.buildRows;
    int kept = 0;
    for (int i = 0; i < pairs.count; i++) {
      int box = boxes[i];
      int point = points[i];
      boxes[kept] = box;
      points[kept] = point;
      kept += isWithin(coordinates[point], from[box], to[box]);
    }
    pairs.count = kept;
  }

  /** 1 or 0, by the signs of two differences. Adding zero takes the sign off -0.0. */
  private static int isWithin(double x, double from, double to) {
    return (int)
        (~(Double.doubleToRawLongBits(x - from + 0.0) | Double.doubleToRawLongBits(to - x + 0.0))
            >>> 63);
  }

  /** Never decreases as the coordinate grows, which is all that a search relies on. */
  private static int bucket(double coordinate, double origin, double scale, int lastBucket) {
    return Math.max(0, Math.min(lastBucket, (int) ((coordinate - origin) * scale)));
  }

  private record Scratch(int[] targets, int[] rows, double[] coordinates) {}

  private @Nullable Node cut(int start, int end, int depth, Scratch scratch) {
    if (end - start <= LEAF_POINTS || depth == MAX_DEPTH) {
      return null;
    }
    Region region = Region.empty(axes.length);
    for (int axis = 0; axis < axes.length; axis++) {
      region.cover(axis, axes[axis], start, end);
    }
    int axis = reach.widestAxis(region);
    int buckets = (int) Math.min(end - start, 2 * reach.windowsAcross(axis, region));
    double origin = region.from()[axis];
    double scale = (buckets / 2.0) / (region.to()[axis] / 2 - origin / 2);
    if (buckets < 2 || Double.isInfinite(scale)) {
      return null;
    }
    int[] starts = sortIntoBuckets(start, end, axes[axis], origin, scale, buckets, scratch);
    @Nullable Node[] children = null;
    for (int bucket = 0; bucket < buckets; bucket++) {
      Node child =
          starts[bucket + 1] - starts[bucket] > LEAF_POINTS
              ? cut(starts[bucket], starts[bucket + 1], depth + 1, scratch)
              : null;
      if (child != null) {
        children = children == null ? new Node[buckets] : children;
        children[bucket] = child;
      }
    }
    bucketCount += buckets;
    return new Node(axis, origin, scale, starts, children);
  }

  private int[] sortIntoBuckets(
      int start,
      int end,
      double[] keys,
      double origin,
      double scale,
      int buckets,
      Scratch scratch) {
    int[] targets = scratch.targets;
    int[] starts = new int[buckets + 1];
    int descents = 0;
    for (int point = start, previous = 0; point < end; point++) {
      int bucket = bucket(keys[point], origin, scale, buckets - 1);
      descents |= bucket - previous;
      previous = bucket;
      targets[point] = bucket;
      starts[bucket]++;
    }
    boolean inOrder = descents >= 0;
    for (int bucket = 0, total = start; bucket <= buckets; bucket++) {
      int size = starts[bucket];
      starts[bucket] = inOrder ? total : total + size;
      total += size;
    }
    if (!inOrder) {
      for (int point = end - 1; point >= start; point--) {
        targets[point] = --starts[targets[point]];
      }
      move(start, end, scratch);
    }
    return starts;
  }

  private void move(int start, int end, Scratch scratch) {
    for (double[] axis : axes) {
      for (int point = start; point < end; point++) {
        scratch.coordinates[scratch.targets[point]] = axis[point];
      }
      System.arraycopy(scratch.coordinates, start, axis, start, end - start);
    }
    for (int point = start; point < end; point++) {
      scratch.rows[scratch.targets[point]] = rows[point];
    }
    System.arraycopy(scratch.rows, start, rows, start, end - start);
  }
}
