package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Real files, against the counts that SciPy's k-d tree gives. */
class ReferenceJoinTest {
  private static final String NEAR =
      " ON s.long = p.longitude AND s.lat = p.latitude WITH SHAPE EARTH(50 KM)";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      SELECT long AS x, lat AS y FROM @points/storms.csv | SELECT longitude AS x, latitude AS y FROM @points/ports.csv | EARTH(50 KM) | 3209 1446 22541 25560 |
      SELECT ra AS x, dec AS y FROM @sky/gaia_results.fits | SELECT RAJ2000 AS x, DEJ2000 AS y FROM @sky/2MASS_results.ecsv | SKY(1 ARCSEC) | 4164 4163 4877 5765 | 4125
      SELECT parse_ra(ra) AS x, parse_dec(dec) AS y FROM @sky/NGC.csv | SELECT ra AS x, dec AS y FROM @sky/uzc2000.fits | SKY(30 ARCSEC) | 6090 5987 14072 28055 |
      SELECT long AS x, lat AS y FROM @points/storms.csv | SELECT longitude AS x, latitude AS y FROM @grids/A1B_north_america.nc WHERE time_index = 0 | EARTH(100 KM) | 18294 14143 24929 25834 |
      """)
  void everyKindOfJoin(
      String left, String right, String shape, String counts, @Nullable String oneToOne) {
    String join =
        "SELECT count(*) FROM a %s SIMILARITY JOIN b ON a.x = b.x AND a.y = b.y WITH SHAPE "
            + shape
            + " %s";
    for (int nodes : List.of(1, 4)) {
      try (Db db = Db.onNodes(nodes)) {
        db.run("CREATE TABLE a AS " + withPath(left), "CREATE TABLE b AS " + withPath(right));
        assertThat(
                Stream.of(
                        join.formatted("", ""),
                        join.formatted("", "NEAREST 1"),
                        join.formatted("LEFT", ""),
                        join.formatted("FULL", ""))
                    .map(db::row))
            .containsExactly(counts.split(" ", -1));
        if (oneToOne != null) {
          assertThat(db.row(join.formatted("", "ONE TO ONE"))).isEqualTo(oneToOne);
        }
      }
    }
  }

  private static String withPath(String query) {
    return Pattern.compile("@(\\S+)")
        .matcher(query)
        .replaceAll(file -> Matcher.quoteReplacement("'" + Db.shared(file.group(1)) + "'"));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void stormsNearPorts(int nodes, @TempDir Path folder) {
    String storms = "'" + Db.shared("points/storms.csv") + "'";
    String ports = "'" + Db.shared("points/ports.csv") + "'";
    try (Db db = new Db("jdbc:skewer:" + folder + ";nodes=" + nodes)) {
      assertThat(
              db.row(
                  "SELECT count(*) FROM " + storms + " s SIMILARITY JOIN " + ports + " p" + NEAR))
          .isEqualTo("3209");
      db.run(
          "CREATE ARRAY storms DIMENSIONS (long, lat) AS SELECT * FROM " + storms,
          "CREATE ARRAY ports DIMENSIONS (longitude, latitude) AS SELECT * FROM " + ports);
    }
    try (Db db = new Db("jdbc:skewer:" + folder)) {
      assertThat(db.row("SELECT count(*) FROM storms s SIMILARITY JOIN ports p" + NEAR))
          .isEqualTo("3209");
      assertThat(db.row("SELECT count(*) FROM storms s LEFT SIMILARITY JOIN ports p" + NEAR))
          .isEqualTo("22541");
    }
  }
}
