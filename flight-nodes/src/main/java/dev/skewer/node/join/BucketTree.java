package dev.skewer.node.join;

import dev.skewer.node.shape.Reach;
import dev.skewer.node.shape.Region;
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
  /** Testing this many points costs about as much as descending a level. */
  private static final int LEAF_POINTS = 8;

  /** Points whose spacing shrinks geometrically could otherwise nest a thousand levels deep. */
  private static final int MAX_DEPTH = 40;

  /**
   * Bucket {@code b} holds the points {@code starts[b]} up to {@code starts[b + 1]}, and is cut
   * further if it has a child.
   */
  private record Node(
      int axis, double origin, double scale, int[] starts, @Nullable Node @Nullable [] children) {}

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

  /** Pairs {@code probeRow} with each point in the box, borders included. */
  void search(double[] from, double[] to, int probeRow, Pairs pairs) {
    search(root, from, to, probeRow, pairs);
  }

  private void search(Node node, double[] from, double[] to, int probeRow, Pairs pairs) {
    int[] starts = node.starts;
    int first = bucket(from[node.axis], node.origin, node.scale, starts.length - 2);
    int last = bucket(to[node.axis], node.origin, node.scale, starts.length - 2);
    if (node.children == null) {
      scan(starts[first], starts[last + 1], from, to, probeRow, pairs);
      return;
    }
    for (int bucket = first; bucket <= last; bucket++) {
      Node child = starts[bucket + 1] - starts[bucket] > LEAF_POINTS ? node.children[bucket] : null;
      if (child == null) {
        scan(starts[bucket], starts[bucket + 1], from, to, probeRow, pairs);
      } else {
        search(child, from, to, probeRow, pairs);
      }
    }
  }

  private void scan(int start, int end, double[] from, double[] to, int probeRow, Pairs pairs) {
    for (int point = start; point < end; point++) {
      boolean inside = true;
      for (int axis = 0; axis < axes.length; axis++) {
        double coordinate = axes[axis][point];
        inside &= (coordinate >= from[axis]) & (coordinate <= to[axis]);
      }
      if (inside) {
        pairs.add(probeRow, rows[point]);
      }
    }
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
