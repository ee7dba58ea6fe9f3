package dev.skewer.adapter.exec.grid;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.shape.UnitVectors;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the nearest cell, by great-circle distance, on a grid whose latitudes and longitudes vary
 * along two dimensions. Places are unit vectors, and a gap is the square of the chord between two.
 */
abstract class CurvedPlane {
  /** A step along each of the two dimensions. */
  record Cell(int row, int column) {
    Cell moved(int down, int across) {
      return new Cell(row + down, column + across);
    }
  }

  final int rows;
  final int columns;

  CurvedPlane(int rows, int columns) {
    this.rows = rows;
    this.columns = columns;
  }

  /** The vector of one of the grid's cells, or null if it has no position. */
  abstract double @Nullable [] vectorOf(Cell cell);

  /**
   * The nearest cell that has a position, the first if several tie. It may be null for a point
   * outside the grid.
   */
  abstract @Nullable Cell closest(double longitude, double latitude, double[] point);

  /** Null if the point lies outside the grid. */
  final @Nullable Cell nearest(double longitude, double latitude) {
    double[] point = UnitVectors.of(longitude, latitude);
    Cell cell = closest(longitude, latitude, point);
    return cell != null && covers(cell, point) ? cell : null;
  }

  /** As {@link #vectorOf}, and null too beyond the grid's edges. */
  final double @Nullable [] find(Cell cell) {
    return cell.row >= 0 && cell.row < rows && cell.column >= 0 && cell.column < columns
        ? vectorOf(cell)
        : null;
  }

  /** A cell at an edge reaches half a step outward, and no cell reaches beyond its diagonal. */
  private boolean covers(Cell cell, double[] point) {
    double[] centre = requireNonNull(vectorOf(cell));
    double gap = UnitVectors.chordSquared(centre, 0, point);
    double diagonal = 0;
    for (int down = 0; down < 2; down++) {
      List<double[]> neighbours =
          Stream.of(find(cell.moved(down, 1 - down)), find(cell.moved(-down, down - 1)))
              .filter(Objects::nonNull)
              .toList();
      double step =
          neighbours.stream()
              .mapToDouble(other -> UnitVectors.chordSquared(other, 0, centre))
              .max()
              .orElse(0);
      // Half a step outward, the gap to the inner neighbour is greater by two squared steps.
      if (neighbours.size() == 1
          && UnitVectors.chordSquared(neighbours.get(0), 0, point) - gap > 2 * step) {
        return false;
      }
      diagonal += step;
    }
    return gap <= diagonal;
  }
}
