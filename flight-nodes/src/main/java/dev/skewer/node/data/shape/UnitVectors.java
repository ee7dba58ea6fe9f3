package dev.skewer.node.data.shape;

import java.util.stream.IntStream;

/**
 * Positions on a sphere as points in space, where distances need no trigonometry and nothing wraps.
 */
public final class UnitVectors {
  /**
   * A step of the table is a power of two in degrees, so taking whole steps from an angle is exact.
   */
  private static final int STEPS_PER_DEGREE = 2;

  private static final int TURN = 360 * STEPS_PER_DEGREE;

  /**
   * From one turn backward to a turn and a quarter forward, so that a cosine is a sine further on.
   */
  private static final double[] SINES =
      IntStream.rangeClosed(-TURN, TURN + TURN / 4).mapToDouble(UnitVectors::sineOfSteps).toArray();

  private UnitVectors() {}

  private static double sineOfSteps(int steps) {
    int folded = Math.floorMod(steps, TURN / 2);
    double size =
        StrictMath.sin(
            Math.toRadians((double) Math.min(folded, TURN / 2 - folded) / STEPS_PER_DEGREE));
    return Math.floorMod(steps, TURN) < TURN / 2 ? size : -size;
  }

  /**
   * Writes x, y and z of a finite position in degrees, each to within 1e-15, from {@code into[at]}
   * on.
   */
  public static void put(double longitude, double latitude, double[] into, int at) {
    sineAndCosine(latitude, into, at);
    double across = into[at];
    into[at + 2] = into[at + 1];
    sineAndCosine(longitude, into, at);
    into[at] *= across;
    into[at + 1] *= across;
  }

  public static double[] of(double longitude, double latitude) {
    double[] vector = new double[3];
    put(longitude, latitude, vector, 0);
    return vector;
  }

  /**
   * Writes the cosine and then the sine. The table gives the nearest step, and a short series the
   * rest.
   */
  private static void sineAndCosine(double degrees, double[] into, int at) {
    double angle = Math.abs(degrees) <= 360 ? degrees : degrees % 360;
    double steps = Math.rint(angle * STEPS_PER_DEGREE);
    double rest = Math.toRadians(angle - steps / STEPS_PER_DEGREE);
    double square = rest * rest;
    double sine = rest * (1 - square * (1.0 / 6) * (1 - square * (1.0 / 20)));
    double lessThanOne = square / 2 * (1 - square * (1.0 / 12));
    double stepSine = SINES[(int) steps + TURN];
    double stepCosine = SINES[(int) steps + TURN + TURN / 4];
    into[at] = stepCosine - (stepCosine * lessThanOne + stepSine * sine);
    into[at + 1] = stepSine - (stepSine * lessThanOne - stepCosine * sine);
  }

  /** From 0 up to 360, for a vector of any length. */
  public static double longitudeOf(double[] vector) {
    return GreatCircle.normalize(Math.toDegrees(Math.atan2(vector[1], vector[0]))) % 360;
  }

  public static double latitudeOf(double[] vector) {
    return Math.toDegrees(Math.atan2(vector[2], Math.hypot(vector[0], vector[1])));
  }

  public static double dot(double[] a, double[] b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  public static double[] cross(double[] a, double[] b) {
    return new double[] {
      a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
    };
  }

  /** Between the vector that starts at this place of an array, and another. */
  public static double chordSquared(double[] vectors, int at, double[] other) {
    double x = vectors[at] - other[0];
    double y = vectors[at + 1] - other[1];
    double z = vectors[at + 2] - other[2];
    return x * x + y * y + z * z;
  }
}
