package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real files, against the counts that SciPy's k-d tree gives. */
class ReferenceJoinTest {
  private static final String NEAR =
      " ON s.long = p.longitude AND s.lat = p.latitude WITH SHAPE EARTH(50 KM)";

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
