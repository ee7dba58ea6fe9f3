package dev.skewer.adapter.exec.grid;

import com.google.common.base.Suppliers;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.shape.UnitVectors;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A plane whose positions are all held. Cells that are neighbours by their indexes are neighbours
 * on the sphere, so halving the indexes again and again gives a search tree without any sorting.
 */
final class ListedPlane extends CurvedPlane {
  /** For the unit vector of each cell, and its share of the tree. */
  static final int CELL_BYTES = 32;

  private static final int LEAF_CELLS = 64;

  /** Some rows and columns, with the box in space around their unit vectors. */
  private record Patch(
      int top, int bottom, int left, int right, double[] low, double[] high, List<Patch> halves) {
    double gapTo(double[] point) {
      double sum = 0;
      for (int k = 0; k < 3; k++) {
        double gap = Math.max(0, Math.max(low[k] - point[k], point[k] - high[k]));
        sum += gap * gap;
      }
      return sum;
    }
  }

  private static final class Best {
    int cell = -1;
    double gap = Double.MAX_VALUE;
  }

  /** Three numbers for each cell, which are NaN where it has no position. */
  private final double[] vectors;

  private final Supplier<Patch> root;

  ListedPlane(int rows, int columns) {
    super(rows, columns);
    this.vectors = new double[ColumnBuilder.checkedLength(3L * rows * columns)];
    this.root = Suppliers.memoize(() -> patch(0, rows, 0, columns));
    Arrays.fill(vectors, Double.NaN);
  }

  /**
   * Returns false if the cell has another position already. All are put before the first search.
   */
  boolean put(int row, int column, double longitude, double latitude) {
    double[] vector = UnitVectors.of(longitude, latitude);
    int at = 3 * (row * columns + column);
    boolean agrees = Double.isNaN(vectors[at]) || Arrays.equals(vectors, at, at + 3, vector, 0, 3);
    System.arraycopy(vector, 0, vectors, at, 3);
    return agrees;
  }

  @Override
  double @Nullable [] vectorOf(Cell cell) {
    int at = 3 * (cell.row() * columns + cell.column());
    return Double.isNaN(vectors[at]) ? null : Arrays.copyOfRange(vectors, at, at + 3);
  }

  private Patch patch(int top, int bottom, int left, int right) {
    double[] low = {2, 2, 2};
    double[] high = {-2, -2, -2};
    List<Patch> halves = List.of();
    if ((bottom - top) * (right - left) <= LEAF_CELLS) {
      for (int row = top; row < bottom; row++) {
        for (int at = 3 * (row * columns + left); at < 3 * (row * columns + right); at++) {
          low[at % 3] = vectors[at] < low[at % 3] ? vectors[at] : low[at % 3];
          high[at % 3] = vectors[at] > high[at % 3] ? vectors[at] : high[at % 3];
        }
      }
    } else if (bottom - top > right - left) {
      halves =
          List.of(
              patch(top, (top + bottom) / 2, left, right),
              patch((top + bottom) / 2, bottom, left, right));
    } else {
      halves =
          List.of(
              patch(top, bottom, left, (left + right) / 2),
              patch(top, bottom, (left + right) / 2, right));
    }
    for (Patch half : halves) {
      Arrays.setAll(low, k -> Math.min(low[k], half.low[k]));
      Arrays.setAll(high, k -> Math.max(high[k], half.high[k]));
    }
    return new Patch(top, bottom, left, right, low, high, halves);
  }

  @Override
  @Nullable Cell closest(double longitude, double latitude, double[] point) {
    Best best = new Best();
    search(root.get(), point, best);
    return best.cell < 0 ? null : new Cell(best.cell / columns, best.cell % columns);
  }

  private void search(Patch patch, double[] point, Best best) {
    if (!(patch.gapTo(point) <= best.gap)) {
      return;
    } else if (!patch.halves.isEmpty()) {
      int first = patch.halves.get(0).gapTo(point) <= patch.halves.get(1).gapTo(point) ? 0 : 1;
      search(patch.halves.get(first), point, best);
      search(patch.halves.get(1 - first), point, best);
      return;
    }
    for (int row = patch.top; row < patch.bottom; row++) {
      for (int cell = row * columns + patch.left; cell < row * columns + patch.right; cell++) {
        double gap = UnitVectors.chordSquared(vectors, 3 * cell, point);
        if (gap < best.gap || (gap == best.gap && cell < best.cell)) {
          best.gap = gap;
          best.cell = cell;
        }
      }
    }
  }
}
