package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code skewer match} and {@code skewer sample}. */
class JobCommandsTest extends FileCase {
  private String file(String name) {
    return folder.resolve(name).toString();
  }

  private Cli match(String left, String right, String... options) {
    return Cli.run(
        Stream.concat(Stream.of("match", left, right, "-o", file("out.csv")), Stream.of(options))
            .toArray(String[]::new));
  }

  private List<String> written(String columns) {
    return db.sortedRows("SELECT " + columns + " FROM " + path("out.csv"));
  }

  @BeforeAll
  void writeTables() throws IOException {
    save(
        "a.csv",
        "id,RA,Dec\n1,00:00:00.0,+00:00:00\n2,00:00:00.2,+00:00:00\n3,12:00:00.0,-30:00:00\n");
    save("b.csv", "id,RAJ2000,DEJ2000\n7,0,0.0005\n8,0,-0.001\n9,90,0\n");
  }

  /** The counts are from SciPy's k-d tree. */
  @ParameterizedTest
  @CsvSource({
    "points/storms.csv, points/ports.csv, 50km, 3209, '1,446'",
    "sky/gaia_results.fits, sky/2MASS_results.ecsv, 1arcsec, 4164, '4,163'",
    "sky/NGC.csv, sky/uzc2000.fits, 30arcsec, 6090, '5,987'"
  })
  void realTablesNeedOnlyARadius(
      String left, String right, String radius, String pairs, String matched) {
    assertThat(
            match(
                    Db.shared(left).toString(),
                    Db.shared(right).toString(),
                    "--radius",
                    radius,
                    "--find",
                    "all")
                .out())
        .contains("Matched: " + matched);
    assertThat(written("count(*)")).containsExactly(pairs);
  }

  @Test
  void eachChoiceOfPairsAndRows() {
    Cli nearest = match(file("a.csv"), file("b.csv"), "--radius", "5arcsec");
    assertThat(nearest.err()).contains("RA, Dec", "sexagesimal", "RAJ2000, DEJ2000");
    assertThat(nearest.out())
        .contains(
            "a.csv: 3",
            "Matched: 2",
            "With several candidates: 2",
            "Median separation: 2.649 arcsec");
    assertThat(written("id, id_2, round(separation, 2)")).containsExactly("1,7,1.8", "2,7,3.5");
    match(
        file("a.csv"),
        file("b.csv"),
        "--radius",
        "5arcsec",
        "--find",
        "one-to-one",
        "--join",
        "full");
    assertThat(written("id, id_2")).containsExactly("1,7", "2,8", "3,null", "null,9");
    match(file("a.csv"), file("b.csv"), "--radius", "5000mas", "--join", "unmatched");
    assertThat(written("id")).containsExactly("3");
  }

  @Test
  void theSqlThatIsShownDoesTheSame() throws IOException {
    Files.deleteIfExists(folder.resolve("out.csv"));
    String sql = match(file("a.csv"), file("b.csv"), "--radius", "2arcsec", "--show-sql").out();
    assertThat(folder.resolve("out.csv")).doesNotExist();
    assertThat(Cli.run("sql", "-e", sql).exit()).isZero();
    assertThat(written("id, id_2")).containsExactly("1,7");
  }

  @Test
  void whatIsUnclearIsRefusedWithTheChoices() throws IOException {
    save("two.csv", "ra_1,dec_1,ra_2,dec_2\n0,0,1,1\n");
    Cli unclear = match(file("two.csv"), file("b.csv"), "--radius", "2arcsec");
    assertThat(unclear.exit()).isNotZero();
    assertThat(unclear.err()).contains("ra_1", "ra_2", "--left-position");
    assertThat(
            match(
                    file("two.csv"),
                    file("b.csv"),
                    "--radius",
                    "2arcsec",
                    "--left-position",
                    "ra_1,dec_1")
                .out())
        .contains("Matched: 1");
    assertThat(match(file("a.csv"), file("b.csv"), "--radius", "2").err())
        .contains("a number and a unit");
    assertThat(
            Cli.run("match", file("a.csv"), file("b.csv"), "--radius", "2deg", "-o", file("b.csv"))
                .exit())
        .isNotZero();
    assertThat(folder.resolve("b.csv")).content().startsWith("id,RAJ2000");
  }

  @Test
  void sampleWritesEveryPoint() throws IOException {
    db.run(
        "COPY (SELECT TIMESTAMP '2020-01-01 00:00:00' + h * INTERVAL '1' HOUR AS time, y AS latitude, x AS longitude, 100e0 * h + x + y AS sst, 1 AS ice FROM generate_series(0, 2) a(h), generate_series(-5, 5) b(y), generate_series(340, 350) c(x)) TO "
            + path("sea.nc")
            + " WITH (dimensions = 'time,latitude,longitude')");
    save(
        "track.csv",
        "ship,when,lat,lon\n1,2020-01-01T00:45:00,0.25,-15.25\n2,2020-01-01T01:00:00,50,0\n");
    Cli nearest = Cli.run("sample", file("sea.nc"), file("track.csv"), "-o", file("out.csv"));
    assertThat(nearest.err()).contains("longitude = lon, latitude = lat, time = when");
    assertThat(written("ship, sst, ice")).containsExactly("1,445,1", "2,null,null");
    Cli.run(
        "sample",
        file("sea.nc"),
        file("track.csv"),
        "-o",
        file("out.csv"),
        "--method",
        "linear",
        "--variable",
        "sst");
    assertThat(written("ship, sst")).containsExactly("1,420", "2,null");
    assertThat(Cli.run("sample", file("track.csv"), file("sea.nc"), "-o", file("out.csv")).err())
        .contains("name the grid first");
  }
}
