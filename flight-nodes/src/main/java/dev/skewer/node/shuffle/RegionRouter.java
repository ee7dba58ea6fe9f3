package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Sends each right cell of a similarity join to every unit that can reach it.
 *
 * <p>The units' regions form a {@link RegionTree}, and a batch descends it as a list of rows that
 * shrinks on the way. The batch's own bounds spare most of the work: it skips the branches it
 * misses, and goes uncopied to a unit that covers it. A unit never gets a cell twice.
 *
 * <p>Where the shape is small beside the units, nearly all cells lie deep inside one of them. Those
 * are placed by the left side's own k-d tree, which is several times faster.
 */
final class RegionRouter implements Router {
  private final UnitMapping.Space space;
  private final @Nullable RegionTree tree;
  private final UnitMapping.@Nullable ByTree homes;

  /** By axis and unit, where the unit's core starts and ends. */
  private final double[][] coreFrom;

  private final double[][] coreTo;

  RegionRouter(UnitMapping.ByRegions mapping) {
    space = mapping.space();
    tree = RegionTree.of(mapping.regions());
    homes = mapping.homes();
    coreFrom = new double[space.columns().size()][];
    coreTo = new double[coreFrom.length][];
    Arrays.setAll(
        coreFrom,
        axis -> mapping.cores().stream().mapToDouble(core -> core.from()[axis]).toArray());
    Arrays.setAll(
        coreTo, axis -> mapping.cores().stream().mapToDouble(core -> core.to()[axis]).toArray());
  }

  @Override
  public void route(Batch batch, SliceBuffers buffers) {
    Batch rest = homes == null ? batch : sendHome(homes, batch, buffers);
    if (rest.size() == 0) {
      return;
    }
    Halo halo = new Halo(rest, space);
    buffers.skip(halo.missing());
    if (tree != null) {
      descend(tree, null, rest, halo, buffers);
    }
  }

  /** Sends the cells that lie in a unit's core to that unit alone, and returns the others. */
  private Batch sendHome(UnitMapping.ByTree splits, Batch batch, SliceBuffers buffers) {
    double[][] axes = space.coordinates(batch);
    int[] units = splits.unitsOf(axes, batch.size());
    for (int axis = 0; axis < axes.length; axis++) {
      dropOutside(axes[axis], coreFrom[axis], coreTo[axis], units);
    }
    buffers.scatter(batch, units);
    int count = 0;
    for (int row = 0; row < units.length; row++) {
      if (units[row] < 0) {
        units[count++] = row;
      }
    }
    return batch.select(units, count);
  }

  private static void dropOutside(double[] values, double[] from, double[] to, int[] units) {
    for (int row = 0; row < units.length; row++) {
      int unit = units[row];
      if (unit >= 0 && !(values[row] >= from[unit] && values[row] <= to[unit])) {
        units[row] = -1;
      }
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
