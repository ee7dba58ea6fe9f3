package dev.skewer.tests.oracle;

import com.google.common.base.Joiner;
import dev.skewer.tests.Db;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** A row of a made-up catalogue, with plain formulas for what the tests ask about it. */
record Star(int id, double ra, double dec, double err, double mag, double[] vector) {
  Star(int id, double ra, double dec, double err, double mag) {
    this(id, ra, dec, err, mag, unitVector(ra, dec));
  }

  /** Crowds at both poles and on the seam, and some stars that lie far from all others. */
  static List<Star> scatter(Random random, int count) {
    List<Star> stars = new ArrayList<>();
    for (int id = 0; id < count; id++) {
      double spread = Math.pow(10, -2 * random.nextDouble());
      double anywhere = 360 * random.nextDouble();
      double[] at =
          switch (random.nextInt(9)) {
            case 0, 1 -> new double[] {anywhere, 90 - Math.abs(spread * random.nextGaussian())};
            case 2 -> new double[] {anywhere, Math.abs(spread * random.nextGaussian()) - 90};
            case 3, 4, 5 ->
                new double[] {
                  (360 + spread * random.nextGaussian()) % 360, spread * random.nextGaussian()
                };
            case 6, 7 ->
                new double[] {
                  266 + spread * random.nextGaussian(), spread * random.nextGaussian() - 29
                };
            default -> new double[] {anywhere, 170 * random.nextDouble() - 85};
          };
      double err =
          random.nextInt(100) == 0
              ? 40 * random.nextDouble()
              : Math.pow(10, -1 - 3 * random.nextDouble());
      stars.add(new Star(id, at[0], at[1], err, 20 * random.nextDouble()));
    }
    return stars;
  }

  /** As a table, or as an array in small chunks. */
  static void store(Db db, String name, List<Star> stars, boolean asArray) {
    String columns = name + " (id INTEGER, ra DOUBLE, dec DOUBLE, err DOUBLE, mag DOUBLE)";
    db.run(
        asArray
            ? "CREATE OR REPLACE ARRAY "
                + columns
                + " DIMENSIONS (ra FROM 0 TO 360 CHUNK 30, dec FROM -90 TO 90 CHUNK 15) WITH (duplicates = true)"
            : "CREATE OR REPLACE TABLE " + columns);
    db.insert(
        name,
        stars.stream()
            .map(
                star ->
                    star.id
                        + ", '"
                        + Joiner.on("', '").join(star.ra, star.dec, star.err, star.mag)
                        + "'")
            .toList(),
        3);
  }

  private static double[] unitVector(double ra, double dec) {
    double lon = Math.toRadians(ra);
    double lat = Math.toRadians(dec);
    return new double[] {
      Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)
    };
  }

  double degreesTo(Star other) {
    double[] u = vector();
    double[] v = other.vector();
    double chord =
        Math.sqrt(Math.pow(u[0] - v[0], 2) + Math.pow(u[1] - v[1], 2) + Math.pow(u[2] - v[2], 2));

    return Math.toDegrees(2 * Math.atan2(chord / 2, Math.sqrt(Math.max(0, 1 - chord * chord / 4))));
  }

  /**
   * After a straight motion in the plane that touches the sky, by degrees to the east and north.
   */
  Star moved(double east, double north) {
    double lon = Math.toRadians(ra);
    double lat = Math.toRadians(dec);
    double e = Math.toRadians(east);
    double n = Math.toRadians(north);
    double[] v = vector();
    double x = v[0] - e * Math.sin(lon) - n * Math.sin(lat) * Math.cos(lon);
    double y = v[1] + e * Math.cos(lon) - n * Math.sin(lat) * Math.sin(lon);
    double z = v[2] + n * Math.cos(lat);
    return new Star(
        id,
        Math.toDegrees(Math.atan2(y, x)),
        Math.toDegrees(Math.atan2(z, Math.hypot(x, y))),
        err,
        mag);
  }
}
