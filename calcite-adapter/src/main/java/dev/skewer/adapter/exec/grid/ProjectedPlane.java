package dev.skewer.adapter.exec.grid;

import dev.skewer.node.data.shape.UnitVectors;
import dev.skewer.node.file.MapProjection;
import org.jspecify.annotations.Nullable;

/**
 * A plane whose positions follow from a map projection, so that none is held. The projection gives
 * a point's cell on the map. Maps distort, so the search walks on from there while a cell nearby is
 * closer.
 */
final class ProjectedPlane extends CurvedPlane {
  /**
   * Pixels that are sheared as far as a sinusoidal map's have their nearest neighbours within this
   * many steps.
   */
  private static final int NEARBY = 2;

  private final MapProjection projection;

  ProjectedPlane(int rows, int columns, MapProjection projection) {
    super(rows, columns);
    this.projection = projection;
  }

  @Override
  double @Nullable [] vectorOf(Cell cell) {
    double[] position = projection.positionOf(cell.row(), cell.column());
    return position == null ? null : UnitVectors.of(position[0], position[1]);
  }

  @Override
  @Nullable Cell closest(double longitude, double latitude, double[] point) {
    double[] start = projection.indexesOf(longitude, latitude);
    if (start == null
        || Math.min(start[0], start[1]) < -NEARBY
        || start[0] > rows + NEARBY
        || start[1] > columns + NEARBY) {
      return null;
    }
    Cell cell = new Cell((int) Math.round(start[0]), (int) Math.round(start[1]));
    for (Cell better = closestNear(cell, point);
        !cell.equals(better);
        better = closestNear(cell, point)) {
      if (better == null) {
        return null;
      }
      cell = better;
    }
    return cell;
  }

  private @Nullable Cell closestNear(Cell cell, double[] point) {
    Cell best = null;
    double least = Double.POSITIVE_INFINITY;
    for (int down = -NEARBY; down <= NEARBY; down++) {
      for (int across = -NEARBY; across <= NEARBY; across++) {
        double[] vector = find(cell.moved(down, across));
        if (vector != null && UnitVectors.chordSquared(vector, 0, point) < least) {
          least = UnitVectors.chordSquared(vector, 0, point);
          best = cell.moved(down, across);
        }
      }
    }
    return best;
  }
}
