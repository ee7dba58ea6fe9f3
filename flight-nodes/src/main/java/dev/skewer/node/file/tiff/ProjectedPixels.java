package dev.skewer.node.file.tiff;

import dev.skewer.node.file.MapProjection;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.locationtech.proj4j.CRSFactory;
import org.locationtech.proj4j.CoordinateReferenceSystem;
import org.locationtech.proj4j.CoordinateTransform;
import org.locationtech.proj4j.CoordinateTransformFactory;
import org.locationtech.proj4j.Proj4jException;
import org.locationtech.proj4j.ProjCoordinate;

/** The longitudes and latitudes of a projected image's pixels, on WGS 84. */
final class ProjectedPixels implements MapProjection {
  /** A pixel is on the Earth if its position leads back to within this share of a pixel. */
  private static final double TOLERANCE = 0.25;

  private final PixelPlaces places;
  private final CoordinateTransform toEarth;
  private final CoordinateTransform toMap;

  private ProjectedPixels(
      PixelPlaces places, CoordinateReferenceSystem map, CoordinateReferenceSystem earth) {
    this.places = places;
    this.toEarth = new CoordinateTransformFactory().createTransform(map, earth);
    this.toMap = new CoordinateTransformFactory().createTransform(earth, map);
  }

  /** Null if Proj4J lacks the projection, or cannot place the middle of the image with it. */
  static @Nullable MapProjection of(
      @Nullable String definition, PixelPlaces places, int width, int height) {
    if (definition == null) {
      return null;
    }
    try {
      CRSFactory systems = new CRSFactory();
      MapProjection pixels =
          new ProjectedPixels(
              places,
              definition.startsWith("+")
                  ? systems.createFromParameters("map", definition)
                  : systems.createFromName(definition),
              systems.createFromParameters("WGS 84", "+proj=longlat +datum=WGS84"));
      boolean placesAny =
          IntStream.range(0, 9)
              .anyMatch(
                  i ->
                      pixels.positionOf((width - 1) * (i % 3) / 2, (height - 1) * (i / 3) / 2)
                          != null);
      return placesAny ? pixels : null;
    } catch (Proj4jException | IllegalStateException | IllegalArgumentException unknown) {
      return null;
    }
  }

  @Override
  public double @Nullable [] positionOf(int column, int row) {
    double[] position = transform(toEarth, places.x(column, row), places.y(column, row));
    // Beyond the rim of a map of the world, the formulas give the position of some other pixel.
    double[] back = position == null ? null : indexesOf(position[0], position[1]);
    return back != null && Math.abs(back[0] - column) + Math.abs(back[1] - row) < TOLERANCE
        ? position
        : null;
  }

  @Override
  public double @Nullable [] indexesOf(double longitude, double latitude) {
    double[] place = transform(toMap, Math.IEEEremainder(longitude, 360), latitude);
    return place == null ? null : places.pixelAt(place[0], place[1]);
  }

  private static double @Nullable [] transform(CoordinateTransform transform, double x, double y) {
    try {
      ProjCoordinate result = transform.transform(new ProjCoordinate(x, y), new ProjCoordinate());
      return Double.isFinite(result.x + result.y) ? new double[] {result.x, result.y} : null;
    } catch (Proj4jException offTheMap) {
      return null;
    }
  }
}
