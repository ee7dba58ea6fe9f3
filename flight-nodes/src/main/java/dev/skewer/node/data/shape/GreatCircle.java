package dev.skewer.node.data.shape;

import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;

/** Distances on a sphere, in degrees. Longitudes may follow any convention. */
public final class GreatCircle {
  /** Along a great circle of the Earth, taken as a sphere of radius 6,371,008.8 m. */
  public static final double METRES_PER_DEGREE = 6_371_008.8 * Math.PI / 180;

  private GreatCircle() {}

  /**
   * The haversine formula in its two-argument form, which keeps its precision for points that
   * coincide and for points that are antipodal. Along a meridian or the equator the distance is a
   * plain difference, so that a point exactly on the border of a shape is inside it.
   */
  public static double degrees(double lon1, double lat1, double lon2, double lat2) {
    double lonGap = longitudeGap(lon1, lon2);
    double cosines = cosine(lat1) * cosine(lat2);
    if (lonGap * cosines == 0) {
      return Math.abs(lat2 - lat1);
    }
    if (lat1 == 0 && lat2 == 0) {
      return lonGap;
    }
    double near = square(sineOfHalf(lat2 - lat1)) + cosines * square(sineOfHalf(lonGap));
    double far = square(sineOfHalf(lat2 + lat1)) + cosines * square(sineOfHalf(180 - lonGap));
    return Math.toDegrees(2 * Math.atan2(Math.sqrt(near), Math.sqrt(far)));
  }

  /** The smaller angle between two meridians, from 0 to 180. */
  public static double longitudeGap(double lon1, double lon2) {
    double gap = Math.abs(lon2 - lon1);
    if (gap > 360) {
      gap = Math.abs(lon2 % 360 - lon1 % 360) % 360;
    }
    return gap > 180 ? 360 - gap : gap;
  }

  /** How far east of one meridian another lies, from 0 to 360. */
  public static double eastward(double from, double to) {
    double gap = to - from;
    return gap - 360 * Math.floor(gap * (1.0 / 360));
  }

  /** The same meridian, from 0 to 360. */
  public static double normalize(double longitude) {
    if (longitude >= 0 && longitude < 360) {
      return longitude;
    }
    double rest = Math.abs(longitude) < 360 ? longitude : longitude % 360;
    return rest < 0 ? rest + 360 : rest;
  }

  public static void checkLatitude(double latitude) {
    if (Math.abs(latitude) > 90) {
      throw SqlState.OUT_OF_RANGE.error(
          "latitude or declination %s is beyond 90 degrees; are the arguments swapped? Longitude or right ascension comes first",
          ValueText.format(latitude));
    }
  }

  static double cosine(double latitude) {
    return Math.abs(latitude) >= 90 ? 0 : Math.cos(Math.toRadians(latitude));
  }

  private static double sineOfHalf(double degrees) {
    return Math.sin(Math.toRadians(degrees) / 2);
  }

  private static double square(double x) {
    return x * x;
  }
}
