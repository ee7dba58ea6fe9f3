package dev.skewer.node.protocol;

import com.fasterxml.jackson.annotation.JsonTypeName;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.Shape;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The slice function: which join units each cell belongs to. */
public sealed interface UnitMapping {
  int units();

  /** All cells in one unit. */
  record Whole() implements UnitMapping {
    @Override
    public int units() {
      return 1;
    }
  }

  /**
   * By the keys of an equi-join. Rows that can have no match go to {@code strayUnit}, or nowhere if
   * it is -1. There is one such unit for each side after the partition's, so strays never move.
   *
   * @param keys the keys that the partition reads
   * @param strictKeys keys on which NULL matches nothing
   */
  record ByKey(
      List<Integer> keys,
      List<Integer> strictKeys,
      Partition partition,
      int strayUnit,
      @Nullable Sieve sieve)
      implements UnitMapping {
    @Override
    public int units() {
      return partition.units() + 2;
    }
  }

  /**
   * What is known of the other side's keys.
   *
   * @param lowest no first key has a lower rank
   * @param highest nor a higher
   * @param bloom a Bloom filter of them, or empty
   */
  record Sieve(long lowest, long highest, byte[] bloom) {}

  /**
   * By the node that will store the cell's chunk. Unit {@code u} is for node {@code u / PER_NODE}.
   */
  record ByPlacement(ArraySchema schema, Placement placement) implements UnitMapping {
    /** Enough units on a node to keep its cores busy and each sort small. */
    public static final int PER_NODE = 256;

    @Override
    public int units() {
      return placement.nodes().size() * PER_NODE;
    }

    public int unitOf(long[] chunk) {
      return placement.nodeOf(chunk, schema.dimensions()) * PER_NODE
          + Math.floorMod(Placement.hash(chunk, 2), PER_NODE);
    }
  }

  /**
   * As {@code whole}, with its unit {@code u} cut by the cells' coordinates into the units from
   * {@code firstPart[u]} up to {@code firstPart[u + 1]}.
   */
  record Subdivided(ByPlacement whole, int[] firstPart) implements UnitMapping {
    @Override
    public int units() {
      return firstPart[firstPart.length - 1];
    }
  }

  /**
   * By a complete k-d tree in heap order: at inner node {@code n}, a cell goes to {@code 2n + 2} if
   * it is at or above {@code cuts[n]} on axis {@code axes[n]}, else to {@code 2n + 1}.
   */
  @JsonTypeName("BySplits")
  record ByTree(Space space, int[] axes, double[] cuts) implements UnitMapping {
    @Override
    public int units() {
      return cuts.length + 1;
    }

    /**
     * All rows descend together, a level at a time, so that their steps overlap in the processor.
     */
    public int[] unitsOf(double[][] coordinates, int size) {
      int[] nodes = new int[size];
      for (int width = 1; width < units(); width *= 2) {
        for (int row = 0; row < nodes.length; row++) {
          int node = nodes[row];
          nodes[row] = 2 * node + (coordinates[axes[node]][row] >= cuts[node] ? 2 : 1);
        }
      }
      for (int row = 0; row < nodes.length; row++) {
        nodes[row] -= cuts.length;
      }
      return nodes;
    }
  }

  /**
   * To every unit whose region holds the cell, which may be several or none.
   *
   * @param homes if given, the tree by which the other side was cut. It names the one unit that
   *     most cells go to.
   * @param cores with {@code homes}, a box for each unit that no other unit's region meets
   */
  record ByRegions(Space space, List<Region> regions, @Nullable ByTree homes, List<Region> cores)
      implements UnitMapping {
    @Override
    public int units() {
      return regions.size();
    }
  }

  /** By the class of a row's radius, each of which goes with one of the mappings. */
  record ByClass(RadiusClasses.Sizes sizes, int[] mappingOfClass, List<ByRegions> mappings)
      implements UnitMapping {
    @Override
    public int units() {
      return mappings.get(0).units();
    }
  }

  /**
   * To the nearest of the other side's units.
   *
   * @param cuts the tree by which that side was cut, over this side's columns
   * @param regions the box around each unit
   */
  record ByNearest(ByTree cuts, List<Region> regions) implements UnitMapping {
    @Override
    public int units() {
      return regions.size();
    }
  }

  /** To each of the other side's units that lies within the key in a column. */
  record ByKeyDistance(ByNearest others, int column) implements UnitMapping {
    @Override
    public int units() {
      return others.units();
    }
  }

  /** By the split that a row number names. A row without a number goes to any unit. */
  record ByRowNumber(int column, int[] unitOfSplit, int units) implements UnitMapping {}

  /** To the unit that a column names. */
  record ByColumn(int column, int units) implements UnitMapping {}

  /** The columns that lie on a shape's axes. */
  record Space(Shape shape, List<Integer> columns) {
    public double[][] coordinates(Batch cells) {
      return Coordinates.of(cells, columns, shape);
    }
  }
}
