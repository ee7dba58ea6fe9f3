package dev.skewer.adapter.exec.grid;

import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.route.JoinRoutes;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.node.protocol.JoinSpec;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * The units of a grid in files. A tile is never sent: whichever node gets its points unpacks it. So
 * to the planner a tile is work without bytes, and only the points are routed.
 *
 * @param measured has each tile as its unit's right side
 */
record TileUnits(SlicedUnits measured, List<Tile> tiles) implements Units {
  /** {@code readers} are the positions of the nodes that can open its file. */
  record Tile(long cells, List<Integer> readers) {}

  /** What makes a planner leave a tile where it lies. */
  private static final long IMMOVABLE_BYTES = 1L << 40;

  /** There is a tile for each unit but the last. */
  static TileUnits of(JoinSpec spec, PartitionedRows points, List<Tile> tiles) {
    int nodes = points.nodes().size();
    long[][] cells = new long[points.units()][nodes];
    long[][] bytes = new long[points.units()][nodes];
    for (int unit = 0; unit < tiles.size(); unit++) {
      int home = homeOf(tiles.get(unit), points.cells()[unit]);
      cells[unit][home] = tiles.get(unit).cells;
      bytes[unit][home] = tiles.get(unit).readers.size() == nodes ? 0 : IMMOVABLE_BYTES;
    }
    PartitionedRows weights =
        new PartitionedRows(points.nodes(), cells, bytes, List.of(), Map.of(), points.source());
    return new TileUnits(
        SlicedUnits.of(spec, new BySide<>(points, weights), unit -> (double) points.cellsOf(unit)),
        tiles);
  }

  /** Among the nodes that can read the tile, the one with most of its points. */
  private static int homeOf(Tile tile, long[] points) {
    return Collections.max(tile.readers, Comparator.comparingLong(node -> points[node]));
  }

  @Override
  public List<JoinUnit> sizes() {
    return measured.sizes();
  }

  /**
   * A planner that ignores bytes may pick a node that cannot read the tile, which is put right
   * here.
   */
  @Override
  public Assignment assign(AssignmentOptions options) {
    Assignment assignment = measured.assign(options);
    PartitionedRows points = measured.sides().left();
    int[] choices = assignment.choices();
    for (int index = 0; index < choices.length; index++) {
      int unit = number(index);
      Tile tile = unit < tiles.size() ? tiles.get(unit) : null;
      if (tile != null
          && tile.readers.size() < points.nodes().size()
          && !tile.readers.contains(choices[index])) {
        choices[index] = homeOf(tile, points.cells()[unit]);
      }
    }
    return assignment;
  }

  @Override
  public Routes route(Assignment assignment) {
    PartitionedRows points = measured.sides().left();
    PartitionedRows nothing =
        PartitionedRows.held(points.nodes(), -1, points.units(), List.of(), Map.of());
    return new JoinRoutes(new BySide<>(points, nothing), measured.numbers(), assignment);
  }

  @Override
  public int number(int index) {
    return measured.number(index);
  }

  @Override
  public List<Integer> exchanges() {
    return measured.sides().left().exchanges();
  }
}
