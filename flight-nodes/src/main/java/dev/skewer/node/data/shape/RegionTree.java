package dev.skewer.node.data.shape;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A bounding-volume hierarchy over numbered regions: each node's region holds its children's.
 *
 * @param index a leaf's number, or -1
 */
public record RegionTree(Region region, int index, List<RegionTree> children) {
  /** The tree of the regions that are not empty, or null if all are. */
  public static @Nullable RegionTree of(List<Region> regions) {
    List<RegionTree> leaves =
        IntStream.range(0, regions.size())
            .filter(i -> !regions.get(i).isEmpty())
            .mapToObj(i -> new RegionTree(regions.get(i), i, List.of()))
            .collect(Collectors.toCollection(ArrayList::new));
    return leaves.isEmpty() ? null : build(leaves);
  }

  public boolean isLeaf() {
    return children.isEmpty();
  }

  /** Calls {@code visitor} with the number of each region that meets {@code other}. */
  public void search(Region other, boolean[] wraps, IntConsumer visitor) {
    if (region.meets(other, wraps)) {
      if (isLeaf()) {
        visitor.accept(index);
      }
      for (int child = 0; child < children.size(); child++) {
        children.get(child).search(other, wraps, visitor);
      }
    }
  }

  /** Whether any of the regions meets {@code other}. */
  public boolean meets(Region other, boolean[] wraps) {
    return region.meets(other, wraps)
        && (isLeaf() || children.get(0).meets(other, wraps) || children.get(1).meets(other, wraps));
  }

  private static RegionTree build(List<RegionTree> leaves) {
    if (leaves.size() == 1) {
      return leaves.get(0);
    }
    Region all = leaves.stream().map(RegionTree::region).reduce(Region::union).orElseThrow();
    int axis = leastOverlappedAxis(leaves, all);
    leaves.sort(
        Comparator.comparingDouble(
            leaf -> leaf.region.from()[axis] / 2 + leaf.region.to()[axis] / 2));
    int half = leaves.size() / 2;
    return new RegionTree(
        all,
        -1,
        List.of(build(leaves.subList(0, half)), build(leaves.subList(half, leaves.size()))));
  }

  /** The axis on which the leaves are narrowest beside their whole extent. */
  private static int leastOverlappedAxis(List<RegionTree> leaves, Region all) {
    int best = 0;
    double bestOverlap = Double.POSITIVE_INFINITY;
    for (int axis = 0; axis < all.width(); axis++) {
      double overlap = 0;
      for (RegionTree leaf : leaves) {
        overlap += leaf.region.extent(axis) / all.extent(axis);
      }
      if (overlap < bestOverlap) {
        best = axis;
        bestOverlap = overlap;
      }
    }
    return best;
  }
}
