package dev.skewer.node.data.shape;

/**
 * Bounds on a spherical cap that need no trigonometry for each point. They are tabulated for narrow
 * bands of latitude, and always err on the safe side.
 */
public final class CapBounds {
  /** Any longitude may match: the cap holds a pole, or nearly. */
  public static final double ALL_LONGITUDES = 180;

  private static final int BANDS_PER_DEGREE = 8;

  /** Degrees added to every reach; far more than rounding can take from a longitude or latitude. */
  private static final double SLACK = 1e-11;

  private final double reach;
  private final double[] longitudeReach = new double[90 * BANDS_PER_DEGREE + 1];
  private final double[] greatestCosineSquared = new double[longitudeReach.length];
  private final double surelyInsideSquared;

  public CapBounds(Factor.Cap cap) {
    double radius = Math.min(180, cap.degrees());
    reach = radius * (1 + 1e-9) + SLACK;
    for (int band = 0; band < longitudeReach.length; band++) {
      longitudeReach[band] = longitudeReachAt((band + 1.0) / BANDS_PER_DEGREE);
      greatestCosineSquared[band] =
          Math.pow(GreatCircle.cosine(Math.max(0, (double) band / BANDS_PER_DEGREE - reach)), 2);
    }
    double chord = Math.toDegrees(2 * Math.sin(Math.toRadians(radius) / 2)) * (1 - 1e-9) - SLACK;
    surelyInsideSquared = chord > 0 ? chord * chord : -1;
  }

  /** How far in latitude a match can lie. */
  public double latitudeReach() {
    return reach;
  }

  /** How far in longitude a match can lie from a point at this latitude or nearer the equator. */
  public double longitudeReach(double latitude) {
    double tabulated = longitudeReach[band(latitude)];
    return tabulated < ALL_LONGITUDES ? tabulated : longitudeReachAt(Math.abs(latitude));
  }

  /**
   * Whether the pair certainly matches, given that its latitudes are within reach. As sin x is at
   * most x, the squared chord is at most {@code latGap² + cos(lat1) cos(lat2) lonGap²}.
   */
  public boolean surelyInside(double lonGap, double lat1, double lat2) {
    double latGap = lat2 - lat1;
    return latGap * latGap + greatestCosineSquared[band(lat1)] * lonGap * lonGap
        <= surelyInsideSquared;
  }

  private int band(double latitude) {
    return Math.min(longitudeReach.length - 1, (int) (Math.abs(latitude) * BANDS_PER_DEGREE));
  }

  private double longitudeReachAt(double latitude) {
    double sine = Math.sin(Math.toRadians(reach)) / GreatCircle.cosine(latitude);
    return latitude + reach >= 90 || sine > 0.999
        ? ALL_LONGITUDES
        : Math.toDegrees(Math.asin(sine)) * (1 + 1e-6) + SLACK;
  }
}
