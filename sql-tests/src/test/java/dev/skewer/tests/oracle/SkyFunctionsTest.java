package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The expected values are from astropy 7 and healpy, or from elementary geometry. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SkyFunctionsTest {
  private final Db db = Db.onNodes(1);

  @AfterAll
  void close() {
    db.close();
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0, 0, 4",
    "1, 45, 41.8, 0",
    "5, 359.99, -89.9, 11264",
    "12, 266.4, -28.9, 118088319",
    "12, 10, 89.99, 16777215",
    "20, 123.456, 41.9, 1758102618591",
    "29, 200.1, -42, 3068536141796033936"
  })
  void healpix(int order, double ra, double dec, String pixel) {
    assertThat(db.row("SELECT healpix(" + order + ", " + ra + ", " + dec + ")")).isEqualTo(pixel);
  }

  @ParameterizedTest
  @CsvSource({
    "266.4, -28.9, 0.028603668653, 0.022577095967",
    "10.68, 41.27, 121.170575024878, -21.571930965029",
    "0, 90, 122.931925255417, 27.128252414968",
    "359.9, -75, 307.388941220215, -41.676590671602"
  })
  void galacticCoordinates(double ra, double dec, double l, double b) {
    assertPosition("galactic_l", "galactic_b", ra + ", " + dec, l, b);
    assertPosition("icrs_ra", "icrs_dec", l + ", " + b, ra, dec);
  }

  @Test
  void properMotion() {
    assertPosition(
        "pm_ra", "pm_dec", "269.45, 4.69, -801.55, 10362.39, -16", 269.4535741770, 4.6439449343);
    assertPosition(
        "pm_ra", "pm_dec", "359.9999, 89.999, 5000, 5000, 100", 134.7928908540, 89.8042880485);
    assertPosition(
        "pm_ra", "pm_dec", "10, 20, CAST(NULL AS DOUBLE), CAST(NULL AS DOUBLE), 100", 10, 20);
  }

  private void assertPosition(
      String first, String second, String arguments, double lon, double lat) {
    String call = "(" + arguments + "), ";
    assertThat(
            Double.parseDouble(
                db.row(
                    "SELECT 3600000 * sky_distance("
                        + first
                        + call
                        + second
                        + call
                        + lon
                        + ", "
                        + lat
                        + ")")))
        .as("milliarcseconds off")
        .isLessThan(0.5);
  }

  @Test
  void adql() {
    assertThat(db.rows("SELECT TOP 2 n AS top FROM generate_series(1, 5) s(n) ORDER BY n DESC"))
        .containsExactly("5", "4");
    assertThat(
            db.row(
                "SELECT COORD1(POINT('ICRS', 10, 20)), COORD2(POINT(10, 20)), DISTANCE(POINT(359, 0), POINT(2, 0))"))
        .isEqualTo("10,20,3");
    // The edges of a square round the pole are great circles, which pass it at 82.9 degrees.
    String cap = "POLYGON('ICRS', 0, 80, 90, 80, 180, 80, 270, 80)";
    assertThat(
            db.row(
                "SELECT CONTAINS(POINT(45, 82.8), "
                    + cap
                    + "), CONTAINS(POINT(45, 83), "
                    + cap
                    + "), CONTAINS(POINT(0, -90), "
                    + cap
                    + ")"))
        .isEqualTo("0,1,0");
    String notched = "POLYGON(350, -10, 10, -10, 10, 10, 0, 0, 350, 10)";
    assertThat(
            db.row(
                "SELECT CONTAINS(POINT(359, -5), "
                    + notched
                    + "), CONTAINS(POINT(0, 5), "
                    + notched
                    + ")"))
        .isEqualTo("1,0");
  }

  @Test
  void errorsSayWhatToDo() {
    db.run(
        "CREATE TABLE s AS SELECT n AS id, n * 0.001e0 AS ra, CASE n WHEN 1 THEN 99 ELSE 0e0 END AS dec, '00:00:01' AS hms FROM generate_series(1, 2000) g(n)");
    String join = "SELECT count(*) FROM s a SIMILARITY JOIN s b ON a.ra = b.ra AND a.dec = b.dec";
    String sound = " AND a.id > 1 AND b.id > 1 WITH SHAPE ";
    assertThat(db.error(join + " WITH SHAPE SKY(1 ARCSEC)")).contains("99");
    assertThat(db.row(join.replace("SIMILARITY", "FULL SIMILARITY") + sound + "SKY(1 ARCSEC)"))
        .isEqualTo("2001");
    assertThat(db.error(join.replace("a.ra", "a.hms") + sound + "SKY(1 ARCSEC)"))
        .contains("parse_ra");
    assertThat(db.error(join + sound + "SKY")).contains("NEAREST");
    assertThat(db.warnings(join + sound + "SKY(2)"))
        .singleElement()
        .asString()
        .contains("degrees", "ARCSEC");
    assertThat(db.warnings(join + sound + "SKY(2 DEG)")).isEmpty();
  }
}
