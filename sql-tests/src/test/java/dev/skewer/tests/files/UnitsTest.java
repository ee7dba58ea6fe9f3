package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A column's unit, description and UCD, from file to file and in angles. */
class UnitsTest extends FileCase {
  private String stars;

  @BeforeAll
  void saveStars() throws IOException {
    stars =
        save(
            "stars.ecsv",
            """
            # %ECSV 1.0
            # ---
            # datatype:
            # - {name: id, datatype: uint64}
            # - {name: ra, unit: rad, datatype: float64, description: 'A <star''s> place', meta: {ucd: pos.eq.ra}}
            # - {name: dec, unit: rad, datatype: float64}
            id ra dec
            18446744073709551615 1.5707963267948966 0.7853981633974483
            """);
  }

  /** Each column's name, unit, description and UCD. */
  private List<String> described(String what) {
    return db.rows("DESCRIBE " + what).stream()
        .map(row -> row.replaceFirst(",.*,(YES|NO),null", ""))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"parquet", "arrow", "fits", "vot", "ecsv"})
  void aMatchWritesThemOut(String extension) {
    String out = path("matched." + extension);
    db.run(
        """
        COPY (SELECT a.id, a.ra, b.ra, a.dec * 2 AS twice FROM %s a SIMILARITY JOIN %s b
          ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE SKY(1 ARCSEC)) TO %s
        """
            .formatted(stars, stars, out));
    assertThat(described(out))
        .containsExactly(
            "id,null,null,null",
            "ra,rad,A <star's> place,pos.eq.ra",
            "ra_2,rad,A <star's> place,pos.eq.ra",
            "twice,null,null,null");
    assertThat(db.row("SELECT id FROM " + out)).isEqualTo("18446744073709551615");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "%s s SIMILARITY JOIN p ON s.ra = x AND s.dec = y WITH SHAPE SKY(1 MAS)",
        "p SIMILARITY JOIN %s s ON x = s.ra AND y = s.dec WITH SHAPE EARTH(1 M) NEAREST 1",
        "%s s JOIN p ON sky_distance(s.ra, s.dec, x, y) < 1e-9",
        "(SELECT ra AS a, dec AS d FROM %s ORDER BY id LIMIT 5) s, p WHERE sky_distance(a, d, x, y) < 1e-9",
        "%s s JOIN p ON sky_distance(degrees(s.ra), degrees(s.dec), x, y) < 1e-9"
      })
  void radiansMeetDegrees(String from) {
    assertThat(
            db.rows(
                "WITH p(x, y) AS (VALUES (90e0, 45e0), (1.5707963267948966e0, 0.7853981633974483e0))"
                    + " SELECT x FROM "
                    + from.formatted(stars)))
        .containsExactly("90");
  }

  @ParameterizedTest
  @CsvSource({"arcmin, 1800", "arcsec, 108000", "mas, 108000000", "hourangle, 2", "deg, 30"})
  void aCommentGivesTheUnit(String unit, int thirtyDegrees) {
    db.run(
        "CREATE OR REPLACE TABLE angles AS SELECT " + thirtyDegrees + " AS ra",
        "COMMENT ON COLUMN angles.ra IS 'Along the equator' WITH (unit = '" + unit + "')");
    assertThat(described("angles")).containsExactly("ra," + unit + ",Along the equator,null");
    assertThat(db.row("SELECT round(sky_distance(ra, 0, 0, 0), 9) FROM angles")).isEqualTo("30");
  }

  @Test
  void aTableKeepsThem() {
    String url = "jdbc:skewer:" + folder.resolve("db");
    try (Db first = new Db(url)) {
      first.run(
          "CREATE TABLE kept AS SELECT * FROM " + stars, "ALTER TABLE kept RENAME ra TO alpha");
    }
    try (Db second = new Db(url)) {
      assertThat(second.rows("DESCRIBE kept").get(1)).endsWith("rad,A <star's> place,pos.eq.ra");
      assertThat(second.row("SELECT round(sky_distance(alpha, dec, 90, 0), 9) FROM kept"))
          .isEqualTo("45");
    }
  }
}
