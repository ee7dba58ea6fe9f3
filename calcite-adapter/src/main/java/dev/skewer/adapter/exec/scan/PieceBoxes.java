package dev.skewer.adapter.exec.scan;

import com.google.common.collect.Lists;
import com.google.common.collect.Multimaps;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.runtime.Threads;
import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The boxes around a scan's pieces in the space of a join: its coordinates for a similarity join,
 * and the ranks of its keys for an equi-join. A box is endless on an axis of which nothing is
 * known.
 */
public final class PieceBoxes {

  /**
   * Files count as laid out in space if they have this many row groups, whose boxes overlap this
   * little.
   */
  private static final int MIN_ROW_GROUPS = 4;

  private static final double MAX_OVERLAP = 2;

  /** Each core holds a left row group and several right ones, decoded and indexed. */
  private static final int ROW_GROUPS_IN_MEMORY = 16 * Threads.CORES;

  private final PieceScan rows;
  private final List<Integer> keys;
  private final @Nullable Shape shape;
  private final List<ColumnType> types;

  /** {@code shape} is null for an equi-join. */
  public PieceBoxes(PieceScan rows, List<Integer> keys, @Nullable Shape shape) {
    this.rows = rows;
    this.keys = keys;
    this.shape = shape;
    this.types = rows.types();
  }

  public Region of(Piece piece) {
    Region box = Region.empty(keys.size());
    for (int axis = 0; axis < keys.size(); axis++) {
      int column = rows.origins().get(keys.get(axis));
      ColumnType type = types.get(keys.get(axis));
      if (column < 0 || type.layout() == ColumnType.Layout.BYTES || !piece.hasBounds(column)) {
        box.from()[axis] = Double.NEGATIVE_INFINITY;
        box.to()[axis] = Double.POSITIVE_INFINITY;
      } else if (piece.lowest()[column] <= piece.highest()[column]) {
        boolean asNumbers = shape != null && type.isFloating();
        box.from()[axis] =
            asNumbers ? number(piece.lowest()[column]) : (double) piece.lowest()[column];
        box.to()[axis] =
            asNumbers ? number(piece.highest()[column]) : (double) piece.highest()[column];
      }
    }
    return box;
  }

  /**
   * NaN is the greatest of all values, so a stored piece that has one may have any number below it.
   */
  private static double number(long rank) {
    double value = DoubleColumn.unrank(rank);
    return Double.isNaN(value) ? Double.POSITIVE_INFINITY : value;
  }

  /** The box around some pieces, of which there is at least one. */
  public Region of(Collection<Piece> pieces) {
    return pieces.stream().map(this::of).reduce(Region::union).orElseThrow();
  }

  /** The rows without the pieces that lie outside all the regions. */
  public PieceScan meeting(List<Region> regions) {
    if (rows.pieces().stream().map(this::of).allMatch(PieceBoxes::isEndless)) {
      return rows;
    }
    RegionTree tree = RegionTree.of(regions);
    boolean[] wraps = shape == null ? new boolean[keys.size()] : shape.wrappingAxes();
    double nan = (double) DoubleColumn.rank(Double.NaN);
    List<Boolean> wantsNaN =
        IntStream.range(0, keys.size())
            .mapToObj(
                axis ->
                    shape == null && regions.stream().anyMatch(region -> region.to()[axis] >= nan))
            .toList();
    Predicate<Piece> mayMatch =
        piece -> {
          Region box = of(piece);
          for (int axis = 0; axis < keys.size(); axis++) {
            int column = rows.origins().get(keys.get(axis));
            double farthest = Math.max(Math.abs(box.from()[axis]), Math.abs(box.to()[axis]));
            if (wraps[axis] && !(farthest <= 720)) {
              box.from()[axis] = 0;
              box.to()[axis] = 360;
            }
            // As a key NaN equals NaN, and a file's bounds leave it out.
            if (wantsNaN.get(axis) && column >= 0 && rows.mayHoldNaN(piece, column)) {
              return true;
            }
          }
          return hasImpossibleLatitude(box)
              || (!box.isEmpty() && tree != null && tree.meets(box, wraps));
        };
    return rows.withPieces(rows.pieces().stream().filter(mayMatch).toList());
  }

  /**
   * Whether the pieces are divided along the axes, no latitude among them would be an error, and
   * every chunk fits in memory. A larger chunk would be read again for every block of its partner.
   */
  public boolean isLaidOut(long nodeMemory) {
    long mostCells = nodeMemory / (rows.isFiles() ? ROW_GROUPS_IN_MEMORY : 1) / rows.rowBytes();
    return isDivided()
        && rows.pieces().stream().map(this::of).noneMatch(this::hasImpossibleLatitude)
        && (rows.cells() <= mostCells
            || chunks().stream().allMatch(chunk -> Piece.cellsIn(chunk) <= mostCells));
  }

  private boolean isDivided() {
    if (!rows.isFiles()) {
      return rows.schema()
          .dimensionColumns()
          .containsAll(Lists.transform(keys, rows.origins()::get));
    }
    Collection<List<Piece>> groups = chunks();
    return groups.size() >= MIN_ROW_GROUPS && overlap(groups) <= MAX_OVERLAP;
  }

  private Collection<List<Piece>> chunks() {
    return Multimaps.asMap(rows.byChunk(keys)).values();
  }

  private static boolean isEndless(Region box) {
    return IntStream.range(0, box.width())
        .allMatch(axis -> box.extent(axis) == Double.POSITIVE_INFINITY);
  }

  /**
   * A piece with a latitude beyond a pole must be read, since the latitude is an error if its row
   * passes the filters.
   */
  public boolean hasImpossibleLatitude(Region box) {
    for (int axis = 0; shape != null && axis < keys.size(); axis++) {
      if (shape.isLatitude(axis) && (box.from()[axis] < -90 || box.to()[axis] > 90)) {
        return true;
      }
    }
    return false;
  }

  /** Whether on some axis the average piece covers less than half of the whole range. */
  public boolean areClustered() {
    List<Region> boxes =
        rows.pieces().stream().map(this::of).filter(box -> !box.isEmpty()).toList();
    Region all = boxes.stream().reduce(Region.empty(keys.size()), Region::union);
    return IntStream.range(0, keys.size())
        .anyMatch(
            axis ->
                Double.isFinite(all.extent(axis))
                    && boxes.stream().mapToDouble(box -> box.extent(axis)).sum()
                        < all.extent(axis) * boxes.size() / 2);
  }

  /**
   * How many of the boxes around these groups of pieces cover the average point; infinite if one is
   * endless.
   */
  private double overlap(Collection<List<Piece>> groups) {
    List<Region> boxes = groups.stream().map(this::of).toList();
    Region all = boxes.stream().reduce(Region.empty(keys.size()), Region::union);
    double sum = 0;
    for (Region box : boxes) {
      double share = 1;
      for (int axis = 0; axis < keys.size(); axis++) {
        share *= all.extent(axis) == 0 ? 1 : box.extent(axis) / all.extent(axis);
      }
      sum += box.isEmpty() || Double.isNaN(share) ? Double.POSITIVE_INFINITY : share;
    }
    return IntStream.range(0, keys.size()).allMatch(axis -> Double.isFinite(all.extent(axis)))
        ? sum
        : Double.POSITIVE_INFINITY;
  }
}
