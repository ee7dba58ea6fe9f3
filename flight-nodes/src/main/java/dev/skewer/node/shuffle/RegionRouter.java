package dev.skewer.node.shuffle;

import dev.skewer.node.column.Batch;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.node.shape.RegionTree;
import org.jspecify.annotations.Nullable;

/**
 * Sends each right cell of a similarity join to every unit that can reach it.
 *
 * <p>The units' regions form a {@link RegionTree}, and a batch descends it as a list of rows that
 * shrinks on the way. The batch's own bounds spare most of the work: it skips the branches it
 * misses, and goes uncopied to a unit that covers it. A unit never gets a cell twice.
 */
final class RegionRouter implements Router {
  private final UnitMapping.Space space;
  private final @Nullable RegionTree tree;

  RegionRouter(UnitMapping.ByRegions mapping) {
    space = mapping.space();
    tree = RegionTree.of(mapping.regions());
  }

  @Override
  public void route(Batch batch, SliceBuffers buffers) {
    Halo halo = new Halo(batch, space);
    buffers.skip(halo.missing());
    if (tree != null) {
      descend(tree, null, batch, halo, buffers);
    }
  }

  private static void descend(
      RegionTree node, int @Nullable [] given, Batch batch, Halo halo, SliceBuffers buffers) {
    int[] rows = halo.narrow(node.region(), given);
    if (rows != null && rows.length == 0) {
      return;
    }
    node.children().forEach(child -> descend(child, rows, batch, halo, buffers));
    if (node.isLeaf() && rows == null) {
      buffers.add(node.index(), batch);
    } else if (node.isLeaf() && rows != null) {
      buffers.add(node.index(), batch, rows, 0, rows.length);
    }
  }
}
