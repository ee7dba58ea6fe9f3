package dev.skewer.node.shuffle;

import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.shape.CapBounds;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Shape;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The fine grid on which the footprint of a similarity join is kept. A cell is at least twice as
 * wide as the shape, so a point reaches one or two cells along each axis. The grid covers a
 * spherical cap's two axes if the shape has one, and otherwise up to three axes on which the shape
 * is bounded.
 */
final class FootprintGrid {
  private static final int MAX_AXES = 3;

  /**
   * Meridians draw together toward the poles, so a ring's number of cells is looked up by its
   * latitude in such steps.
   */
  private static final int STEPS_PER_DEGREE = 8;

  /** A point reaches more cells only if its coordinates are too large for their precision. */
  private static final int MAX_CELLS_ALONG_AN_AXIS = 8;

  private final Reach reach;
  private final int[] axes;
  private final double[] cellsPerUnit;
  private final @Nullable CapBounds cap;
  private final double[] cellsInARing = new double[90 * STEPS_PER_DEGREE + 1];
  private final double stepsPerBand;

  FootprintGrid(Shape shape) {
    reach = new Reach(shape);
    int longitude = IntStream.range(0, shape.width()).filter(shape::wraps).findFirst().orElse(-1);
    cap = longitude < 0 ? null : reach.cap(longitude);
    IntToDoubleFunction window = axis -> reach.to(axis, 0) - reach.from(axis, 0);
    axes =
        cap != null
            ? new int[] {longitude + 1}
            : IntStream.range(0, shape.width())
                .filter(axis -> Double.isFinite(window.applyAsDouble(axis)))
                .limit(MAX_AXES)
                .toArray();
    cellsPerUnit =
        Arrays.stream(axes)
            .mapToDouble(window)
            .map(width -> width > 1e-300 ? 0.5 / width : 1)
            .toArray();
    stepsPerBand = cap == null ? 0 : STEPS_PER_DEGREE / cellsPerUnit[0];
    for (int step = 0; cap != null && step < cellsInARing.length; step++) {
      // The points that reach into a band lie no further than this from the equator.
      double furthest = (step + 1.0) / STEPS_PER_DEGREE + 1 / cellsPerUnit[0] + cap.latitudeReach();
      cellsInARing[step] = Math.max(1, Math.floor(90 / cap.longitudeReach(Math.min(90, furthest))));
    }
  }

  /** The hash of the cell that each point lies in. */
  long[] cellsOf(double[][] points, int size) {
    long[] hashes = new long[size];
    if (cap != null) {
      double[] longitudes = points[axes[0] - 1];
      double[] latitudes = points[axes[0]];
      for (int row = 0; row < size; row++) {
        long band = cell(0, latitudes[row]);
        double ring = cellsInRing(band);
        long place = (long) (GreatCircle.normalize(longitudes[row]) * ring * (1.0 / 360));
        hashes[row] = hashOnSphere(band, place == (long) ring ? 0 : place);
      }
      return hashes;
    }
    for (int i = 0; i < axes.length; i++) {
      double[] values = points[axes[i]];
      for (int row = 0; row < size; row++) {
        hashes[row] = Column.mix(hashes[row] + cell(i, values[row]));
      }
    }
    return hashes;
  }

  /** Adds every cell that the shape reaches from a point. Returns false if they are too many. */
  boolean mark(double[][] points, int row, BloomFilter cells) {
    if (cap == null) {
      return markFrom(0, 0, points, row, cells);
    }
    double longitude = GreatCircle.normalize(points[axes[0] - 1][row]);
    double latitude = points[axes[0]][row];
    double half = cap.longitudeReach(latitude);

    for (long band = cell(0, reach.from(axes[0], latitude));
        band <= cell(0, reach.to(axes[0], latitude));
        band++) {
      double ring = cellsInRing(band);
      long west = (long) Math.floor((longitude - half) * ring * (1.0 / 360));
      long east = (long) Math.floor((longitude + half) * ring * (1.0 / 360));
      for (long place = west; place <= east; place++) {
        cells.add(hashOnSphere(band, Math.floorMod(place, (long) ring)));
      }
    }
    return true;
  }

  private boolean markFrom(int i, long hash, double[][] points, int row, BloomFilter cells) {
    if (i == axes.length) {
      cells.add(hash);
      return true;
    }
    long first = cell(i, reach.from(axes[i], points[axes[i]][row]));
    long last = cell(i, reach.to(axes[i], points[axes[i]][row]));
    boolean few = LongMath.saturatedSubtract(last, first) < MAX_CELLS_ALONG_AN_AXIS;
    for (long step = 0; few && step <= last - first; step++) {
      few = markFrom(i + 1, Column.mix(hash + first + step), points, row, cells);
    }
    return few;
  }

  private long cell(int i, double coordinate) {
    return (long) Math.floor(coordinate * cellsPerUnit[i]);
  }

  private double cellsInRing(long band) {
    return cellsInARing[
        Math.min(cellsInARing.length - 1, (int) (Math.abs((double) band) * stepsPerBand))];
  }

  private static long hashOnSphere(long band, long place) {
    return Column.mix(band * 0x9e3779b97f4a7c15L + place);
  }
}
