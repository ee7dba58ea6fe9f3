package dev.skewer.node.data.shape;

import java.util.Arrays;
import java.util.List;

/**
 * A polygon whose edges are arcs of great circles. Of the two parts into which it cuts the sphere,
 * its inside is the smaller, whichever way the vertices run. The border belongs to it.
 */
public final class SphericalPolygon {
  /** In radians, how far rounding may put a point off an edge that it lies on. */
  private static final double ON_EDGE = 1e-14;

  /**
   * Two directions about a right angle apart, with coordinates that no map would put a border
   * through.
   */
  private static final List<double[]> ANCHORS =
      List.of(
          UnitVectors.of(37.712_345_678, 23.987_654_321),
          UnitVectors.of(139.246_813_579, -17.135_792_468));

  private final double[][] vertices;

  /** By edge, the unit normal of its plane; NaN for an edge without length. */
  private final double[][] normals;

  private final boolean[] anchorIsInside = new boolean[ANCHORS.size()];
  private final double[] centre = new double[3];

  /** Takes a longitude and a latitude for each vertex, in degrees. */
  public SphericalPolygon(double[] coordinates) {
    this.vertices = new double[coordinates.length / 2][];
    this.normals = new double[vertices.length][];
    for (int i = 0; i < vertices.length; i++) {
      GreatCircle.checkLatitude(coordinates[2 * i + 1]);
      vertices[i] = UnitVectors.of(coordinates[2 * i], coordinates[2 * i + 1]);
      double[] vertex = vertices[i];
      Arrays.setAll(centre, k -> centre[k] + vertex[k]);
    }
    for (int i = 0; i < vertices.length; i++) {
      // The difference keeps the digits of a short edge.
      double[] normal = UnitVectors.cross(vertices[i], difference(next(i), vertices[i]));
      double length = Math.sqrt(UnitVectors.dot(normal, normal));
      normals[i] = Arrays.stream(normal).map(part -> part / length).toArray();
    }
    for (int anchor = 0; anchor < anchorIsInside.length; anchor++) {
      anchorIsInside[anchor] = areaWithout(ANCHORS.get(anchor)) > 2 * Math.PI;
    }
  }

  private double[] next(int vertex) {
    return vertices[vertex + 1 == vertices.length ? 0 : vertex + 1];
  }

  private static double[] difference(double[] a, double[] b) {
    return new double[] {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }

  /**
   * The triangles from a point's antipode to each edge add up, with their signs, to the part that
   * lacks the point.
   */
  private double areaWithout(double[] point) {
    double area = 0;
    for (int i = 0; i < vertices.length; i++) {
      double[] a = vertices[i];
      double[] b = next(i);
      area +=
          2
              * Math.atan2(
                  UnitVectors.dot(point, UnitVectors.cross(a, b)),
                  1
                      + UnitVectors.dot(a, b)
                      - UnitVectors.dot(point, a)
                      - UnitVectors.dot(point, b));
    }
    return Math.abs(area);
  }

  /** Counts the edges that the arc from the point to an anchor crosses. */
  public boolean contains(double longitude, double latitude) {
    double[] point = UnitVectors.of(longitude, latitude);
    int nearer = Math.abs(UnitVectors.dot(point, ANCHORS.get(0))) < Math.sqrt(0.5) ? 0 : 1;
    double[] anchor = ANCHORS.get(nearer);
    double[] plane = UnitVectors.cross(point, anchor);
    boolean inside = anchorIsInside[nearer];
    for (int i = 0; i < vertices.length; i++) {
      double height = UnitVectors.dot(normals[i], point);
      if (Math.abs(height) <= ON_EDGE
          && UnitVectors.dot(difference(vertices[i], point), difference(next(i), point))
              <= ON_EDGE * ON_EDGE) {
        return true;
      }
      boolean startsAbove = UnitVectors.dot(plane, vertices[i]) > 0;
      boolean straddles = startsAbove != (UnitVectors.dot(plane, next(i)) > 0);
      // Two great circles meet twice, and the sides of the ends tell whether it is within both
      // arcs.
      inside ^=
          straddles
              && (height < 0) == startsAbove
              && (UnitVectors.dot(normals[i], anchor) > 0) == startsAbove;
    }
    return inside;
  }

  /**
   * The longitude and the latitude of the centre of a circle that holds the polygon, and its
   * radius, in degrees.
   */
  public double[] boundingCircle() {
    double longitude = UnitVectors.longitudeOf(centre);
    double latitude = UnitVectors.latitudeOf(centre);
    double[] middle = UnitVectors.of(longitude, latitude);
    double chord =
        Math.sqrt(
            Arrays.stream(vertices)
                .mapToDouble(vertex -> UnitVectors.chordSquared(vertex, 0, middle))
                .max()
                .orElse(0));
    double radius = Math.toDegrees(2 * Math.asin(Math.min(1, chord / 2))) * (1 + 1e-9) + 1e-11;
    // Only a circle within a hemisphere holds the arcs between its points.
    return new double[] {longitude, latitude, radius < 90 ? radius : 180};
  }
}
