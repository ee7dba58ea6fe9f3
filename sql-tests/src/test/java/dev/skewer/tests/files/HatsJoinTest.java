package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.node.error.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A HATS catalogue is matched across its partitions' edges, and those out of reach stay unread. */
class HatsJoinTest extends FileCase {
  private static final String JOIN =
      "SELECT a.id, b.id FROM %s a SIMILARITY JOIN %s b USING (ra, dec) WITH SHAPE %s";

  @BeforeAll
  void writeCatalogue() throws IOException {
    db.run(
        "CREATE TABLE stars AS SELECT n AS id, n * 137.50776e0 % 360 AS ra, degrees(asin(n / 50000e0 - 1)) AS dec FROM generate_series(1, 99999) g(n)");
    for (int pixel = 0; pixel < 48; pixel++) {
      Path partition =
          Files.createDirectories(folder.resolve("cat/dataset/Norder=1/Dir=0"))
              .resolve("Npix=" + pixel + ".parquet");
      db.run(
          "COPY (SELECT * FROM stars WHERE healpix(1, ra, dec) = "
              + pixel
              + ") TO '"
              + partition
              + "'");
    }
    save(
        "cat/properties",
        "obs_collection=cat\ndataproduct_type=object\nhats_col_ra=ra\nhats_col_dec=dec\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"SKY(4)", "SKY(20) NEAREST 9", "SKY NEAREST 2"})
  void anyRadiusNeedsNoMargins(String shape) {
    assertThat(db.sortedRows(Text.format(JOIN, some(path("cat")), path("cat"), shape)))
        .hasSizeGreaterThan(1000)
        .isEqualTo(db.sortedRows(Text.format(JOIN, some("stars"), "stars", shape)));
  }

  @Test
  void partitionsOutOfReachAreSkipped() {
    String targets = "(SELECT * FROM stars WHERE sky_distance(ra, dec, 0, 88) < 5)";
    String join = Text.format(JOIN, targets, path("cat"), "SKY(3)");
    assertThat(db.sortedRows(join))
        .isNotEmpty()
        .isEqualTo(db.sortedRows(Text.format(JOIN, targets, "stars", "SKY(3)")));
    assertThat(db.plan("ANALYZE " + join)).contains("splits: 4 read, 44 skipped");
    assertThat(
            db.plan(
                "ANALYZE SELECT * FROM "
                    + path("cat")
                    + " WHERE 1 = CONTAINS(POINT(ra, dec), CIRCLE(0, 15, 1))"))
        .containsPattern("splits: [1-3] read");
  }

  private static String some(String table) {
    return "(SELECT * FROM " + table + " WHERE id % 97 = 0)";
  }
}
