package dev.skewer.node.data.shape;

/**
 * The nested numbering of HEALPix (Górski et al. 2005). The sphere has twelve faces. At order n
 * each has 2^n by 2^n pixels of equal area, whose two indexes are interleaved bit by bit.
 */
public final class Healpix {
  public static final int MAX_ORDER = 29;

  /** The sine of the latitude at which the polar caps begin. */
  private static final double CAP = 2.0 / 3;

  private Healpix() {}

  /** Takes a finite position in degrees. */
  public static long pixelOf(int order, double longitude, double latitude) {
    long side = 1L << order;
    double quarters = GreatCircle.normalize(longitude) / 90 % 4;
    double z = Math.sin(Math.toRadians(latitude));
    if (Math.abs(z) <= CAP) {
      // The edges of the pixels are two families of straight lines in longitude and z.
      long rising = (long) ((double) side * (0.5 + quarters - 0.75 * z));
      long falling = (long) ((double) side * (0.5 + quarters + 0.75 * z));
      long east = rising >> order;
      long west = falling >> order;
      long polar = east < west ? east : west + 8;
      return number(
          order,
          east == west ? east | 4 : polar,
          falling & (side - 1),
          side - 1 - (rising & (side - 1)));
    }
    int quarter = (int) quarters;
    // This is the root of 3 (1 - |z|), in a form that keeps its digits at the pole.
    double fromPole =
        (double) side * Math.sqrt(6) * Math.sin(Math.toRadians(90 - Math.abs(latitude)) / 2);
    long east = Math.min(side - 1, (long) ((quarters - quarter) * fromPole));
    long west = Math.min(side - 1, (long) ((1 - (quarters - quarter)) * fromPole));
    return z > 0
        ? number(order, quarter, side - 1 - west, side - 1 - east)
        : number(order, quarter + 8, east, west);
  }

  private static long number(int order, long face, long x, long y) {
    long number = face << (2 * order);
    for (int bit = 0; bit < order; bit++) {
      number |= ((x >> bit) & 1) << (2 * bit) | ((y >> bit) & 1) << (2 * bit + 1);
    }
    return number;
  }

  /**
   * The box of longitudes and latitudes around a pixel. The longitudes of one that lies on the
   * meridian 0 start below 0.
   */
  public static Region boxOf(int order, long pixel) {
    int face = (int) (pixel >> (2 * order));
    long x = 0;
    long y = 0;
    for (int bit = 0; bit < order; bit++) {
      x |= ((pixel >> (2 * bit)) & 1) << bit;
      y |= ((pixel >> (2 * bit + 1)) & 1) << bit;
    }
    // Along an edge both coordinates only rise or only fall, so the corners have their extremes.
    double[][] corners = new double[2][4];
    for (int corner = 0; corner < 4; corner++) {
      double across = Math.scalb((double) (x + corner / 2), -order);
      double along = Math.scalb((double) (y + corner % 2), -order);
      int row = face / 4;
      double height = across + along - row;
      double fromPole = Math.min(1, 2 - Math.abs(height));
      double z = fromPole == 1 ? CAP * height : Math.copySign(1 - fromPole * fromPole / 3, height);
      corners[0][corner] =
          90 * (face % 4)
              + (row == 1 ? 0 : 45)
              + (fromPole == 0 ? 0 : 45 * (across - along) / fromPole);
      corners[1][corner] = Math.toDegrees(Math.asin(z));
    }
    return Region.around(corners, 4);
  }
}
