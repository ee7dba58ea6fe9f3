package dev.skewer.node.file.tiff;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What GeoTIFF's keys say of the coordinate system, which is turned into a definition for Proj4J.
 */
final class GeoKeys {
  private static final int DIRECTORY_TAG = 34735;
  private static final int DOUBLES_TAG = 34736;

  private static final int MODEL = 1024;
  private static final int RASTER = 1025;
  private static final int GEOGRAPHIC = 2048;
  private static final int DATUM = 2050;
  private static final int ANGLE_UNIT = 2054;
  private static final int ELLIPSOID = 2056;
  private static final int MAJOR_AXIS = 2057;
  private static final int MINOR_AXIS = 2058;
  private static final int INVERSE_FLATTENING = 2059;
  private static final int PRIME_MERIDIAN = 2061;
  private static final int PROJECTED = 3072;
  private static final int PROJECTION = 3074;
  private static final int METHOD = 3075;
  private static final int LENGTH_UNIT = 3076;
  private static final int LENGTH_UNIT_METRES = 3077;
  private static final int FIRST_PARALLEL = 3078;
  private static final int SECOND_PARALLEL = 3079;
  private static final int USER_DEFINED = 32767;
  private static final int POLAR_STEREOGRAPHIC = 15;

  /** Each parameter has several keys, of which a writer picks one by the method. */
  private static final ImmutableList<Integer> LONGITUDE = ImmutableList.of(3080, 3084, 3088, 3095);

  private static final ImmutableList<Integer> LATITUDE = ImmutableList.of(3081, 3085, 3089);
  private static final ImmutableList<Integer> EASTING = ImmutableList.of(3082, 3086, 3090);
  private static final ImmutableList<Integer> NORTHING = ImmutableList.of(3083, 3087, 3091);
  private static final ImmutableList<Integer> SCALE = ImmutableList.of(3092, 3093);

  private static final ImmutableMap<Integer, String> METHODS =
      ImmutableMap.<Integer, String>builder()
          .put(1, "tmerc")
          .put(7, "merc")
          .put(8, "lcc")
          .put(9, "lcc")
          .put(10, "laea")
          .put(11, "aea")
          .put(14, "stere")
          .put(POLAR_STEREOGRAPHIC, "stere")
          .put(16, "sterea")
          .put(17, "eqc")
          .put(24, "sinu")
          .put(28, "cea")
          .buildOrThrow();

  private static final ImmutableMap<Integer, Double> METRES =
      ImmutableMap.of(9001, 1.0, 9002, 0.3048, 9003, 1200.0 / 3937, 9036, 1000.0);
  private static final ImmutableMap<Integer, String> ELLIPSOIDS =
      ImmutableMap.of(7030, "+ellps=WGS84", 7019, "+ellps=GRS80");

  private final Map<Integer, Double> keys = new HashMap<>();

  GeoKeys(TiffTags tags) throws IOException {
    double[] directory = tags.numbers(DIRECTORY_TAG);
    double[] doubles = tags.numbers(DOUBLES_TAG);
    // After a header, each key has its number, the tag that holds its value, a count, and the value
    // or its place.
    for (int at = 4; at + 3 < directory.length; at += 4) {
      if (directory[at + 1] == 0 || directory[at + 1] == DOUBLES_TAG) {
        keys.put(
            (int) directory[at],
            directory[at + 1] == 0 ? directory[at + 3] : doubles[(int) directory[at + 3]]);
      }
    }
  }

  private int code(int key, int otherwise) {
    return keys.getOrDefault(key, (double) otherwise).intValue();
  }

  /** Whether the coordinates are degrees from Greenwich and from the equator. */
  boolean isGeographic() {
    return code(MODEL, 0) == 2 && hasUsualAngles();
  }

  private boolean hasUsualAngles() {
    return Set.of(9102, 9122).contains(code(ANGLE_UNIT, 9102))
        && keys.getOrDefault(PRIME_MERIDIAN, 0.0) == 0;
  }

  /** Whether the file's tie point is a pixel's centre, and not its corner. */
  boolean tiesCentres() {
    return code(RASTER, 1) == 2;
  }

  /** The unit of a projection's coordinates, or an empty text if it is not known. */
  String lengthUnit() {
    return Map.of(9001, "m", 9002, "ft", 9003, "US_survey_foot", 9036, "km")
        .getOrDefault(code(LENGTH_UNIT, 0), "");
  }

  /**
   * A name such as EPSG:32633, or Proj4J's parameters; null if the keys describe no projection that
   * is known.
   */
  @Nullable String definition() {
    int registered = code(PROJECTED, USER_DEFINED);
    if (registered != USER_DEFINED) {
      return "EPSG:" + registered;
    }
    Double metres = METRES.getOrDefault(code(LENGTH_UNIT, 9001), keys.get(LENGTH_UNIT_METRES));
    String earth = earth();
    String method = metres == null ? null : method(metres);
    return method == null || earth == null || !hasUsualAngles()
        ? null
        : method + " " + earth + " +to_meter=" + metres;
  }

  private @Nullable String earth() {
    Double major = keys.get(MAJOR_AXIS);
    double inverse = keys.getOrDefault(INVERSE_FLATTENING, 0.0);
    if (major != null) {
      return "+a="
          + major
          + " +b="
          + keys.getOrDefault(MINOR_AXIS, inverse == 0 ? major : major * (1 - 1 / inverse));
    }
    return ELLIPSOIDS.get(
        code(GEOGRAPHIC, 0) == 4326 || code(DATUM, 0) == 6326 ? 7030 : code(ELLIPSOID, 0));
  }

  private @Nullable String method(double metres) {
    int zone = code(PROJECTION, 0) - 16000;
    if (zone > 0 && zone <= 160 && zone % 100 >= 1 && zone % 100 <= 60) {
      return "+proj=utm +zone=" + zone % 100 + (zone > 100 ? " +south" : "");
    }
    String name = METHODS.get(code(METHOD, 0));
    if (name == null) {
      return null;
    }
    double latitude = first(LATITUDE, 0);
    double parallel = keys.getOrDefault(FIRST_PARALLEL, latitude);
    String latitudes =
        switch (name) {
          case "lcc", "aea" ->
              " +lat_0="
                  + latitude
                  + " +lat_1="
                  + parallel
                  + " +lat_2="
                  + keys.getOrDefault(SECOND_PARALLEL, parallel);
          case "merc", "cea", "eqc" ->
              keys.containsKey(FIRST_PARALLEL) ? " +lat_ts=" + parallel : "";
          default ->
              code(METHOD, 0) == POLAR_STEREOGRAPHIC
                  ? " +lat_0=" + Math.copySign(90, latitude) + " +lat_ts=" + latitude
                  : " +lat_0=" + latitude;
        };
    return "+proj="
        + name
        + latitudes
        + " +lon_0="
        + first(LONGITUDE, 0)
        + " +k_0="
        + first(SCALE, 1)
        + " +x_0="
        + metres * first(EASTING, 0)
        + " +y_0="
        + metres * first(NORTHING, 0);
  }

  private double first(List<Integer> candidates, double otherwise) {
    return candidates.stream()
        .map(keys::get)
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(otherwise);
  }
}
