package dev.skewer.node.file.tiff;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Where the centres of an image's pixels lie in its coordinate system.
 *
 * @param x that of the first pixel, and then its change with each column and with each row
 * @param y likewise
 */
record PixelPlaces(double[] x, double[] y) {
  private static final int PIXEL_SCALE = 33550;
  private static final int TIE_POINTS = 33922;
  private static final int TRANSFORMATION = 34264;

  /** Null if the image does not say. */
  static @Nullable PixelPlaces of(TiffTags tags, GeoKeys keys) throws IOException {
    double[] scale = tags.numbers(PIXEL_SCALE);
    double[] tie = tags.numbers(TIE_POINTS);
    double[] matrix = tags.numbers(TRANSFORMATION);
    double centre = keys.tiesCentres() ? 0 : 0.5;
    if (scale.length >= 2 && tie.length >= 6) {
      return new PixelPlaces(
          new double[] {tie[3] + (centre - tie[0]) * scale[0], scale[0], 0},
          new double[] {tie[4] - (centre - tie[1]) * scale[1], 0, -scale[1]});
    } else if (matrix.length == 16) {
      return new PixelPlaces(
          new double[] {matrix[3] + centre * (matrix[0] + matrix[1]), matrix[0], matrix[1]},
          new double[] {matrix[7] + centre * (matrix[4] + matrix[5]), matrix[4], matrix[5]});
    }
    return null;
  }

  /** Whether x follows the columns alone, and y the rows. */
  boolean isUpright() {
    return x[2] == 0 && y[1] == 0;
  }

  double x(int column, int row) {
    return x[0] + column * x[1] + row * x[2];
  }

  double y(int column, int row) {
    return y[0] + column * y[1] + row * y[2];
  }

  /** The column and the row, with their fractions. */
  double[] pixelAt(double east, double north) {
    double determinant = x[1] * y[2] - x[2] * y[1];
    return new double[] {
      ((east - x[0]) * y[2] - (north - y[0]) * x[2]) / determinant,
      ((north - y[0]) * x[1] - (east - x[0]) * y[1]) / determinant
    };
  }
}
