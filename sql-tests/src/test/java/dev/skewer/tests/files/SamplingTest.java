package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import dev.skewer.tests.PlainZarr;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What INTERPOLATE does beside the arithmetic, which {@code InterpolationPropertyTest} checks. */
class SamplingTest extends FileCase {
  private static final String AT = " g ON p.lon = g.lon AND p.lat = g.lat AND p.z = g.z ";

  /** The value of each cell is 10,000 z + 100 lat + lon, so linear sampling gives that anywhere. */
  private String plane;

  @BeforeAll
  void writeGrid() throws IOException {
    plane = grid("plane.zarr", steps(0, 4), steps(0, 40));
  }

  private static List<Double> steps(int from, int to) {
    return IntStream.range(from, to).asDoubleStream().boxed().toList();
  }

  /** It has a chunk for each level and each ten degrees. */
  private String grid(String name, List<Double> levels, List<Double> latitudes) throws IOException {
    PlainZarr zarr = new PlainZarr(folder.resolve(name));
    zarr.axis("z", "m", levels);
    zarr.axis("lat", "degrees_north", latitudes);
    zarr.axis("lon", "degrees_east", steps(0, 40));
    zarr.variable(
        "v",
        List.of("z", "lat", "lon"),
        List.of(levels.size(), latitudes.size(), 40),
        List.of(1, 10, 10),
        cell -> 1e4 * levels.get(cell.get(0)) + 100 * latitudes.get(cell.get(1)) + cell.get(2));
    return path(name);
  }

  private static String point(double z, double lat, double lon) {
    return " FROM (VALUES ("
        + z
        + "e0, "
        + lat
        + "e0, "
        + lon
        + "e0)) p(z, lat, lon) SIMILARITY JOIN ";
  }

  @Test
  void axesHoldTheCellsCoordinatesOrThePoints() {
    String from = "SELECT g.*" + point(1.25, 9.5, 20.75) + plane + AT;
    assertThat(db.row(from + "INTERPOLATE NEAREST")).isEqualTo("1,9,21,10921");
    assertThat(db.row(from + "INTERPOLATE LINEAR")).isEqualTo("1.25,9.5,20.75,13470.75");
    assertThat(db.row(from + "INTERPOLATE LINEAR (g.lon, g.lat)"))
        .isEqualTo("1,9.5,20.75,10970.75");
    assertThat(db.plan(from + "INTERPOLATE NEAREST")).contains("Interpolation join");
  }

  @Test
  void aDimensionThatIsLeftOutGivesAProfile() {
    String profile =
        "SELECT g.z, g.v" + point(0, 9.5, 19.5) + plane + " g USING (lon, lat) INTERPOLATE LINEAR";
    assertThat(db.sortedRows(profile))
        .containsExactly("0,969.5", "1,10969.5", "2,20969.5", "3,30969.5");
    assertThat(db.sortedRows(profile + " WHERE g.z > 2")).containsExactly("3,30969.5");
  }

  @Test
  void aFilterBeforeTheJoinTakesStepsAwayAndOneAfterItTakesRows() {
    String from = "SELECT g.z" + point(1.25, 5, 5);
    assertThat(
            db.rows(
                from + "(SELECT * FROM " + plane + " WHERE z <> 1)" + AT + "INTERPOLATE NEAREST"))
        .containsExactly("2");
    assertThat(db.rows(from + plane + AT + "INTERPOLATE NEAREST WHERE g.z <> 1")).isEmpty();
  }

  @Test
  void skippingNullsTakesTheNearestCellThatHasAValue() {
    String from =
        "SELECT g.v"
            + point(0, 9.6, 19.7)
            + "(SELECT z, lat, lon, nullif(v, 1020) AS v FROM "
            + plane
            + ")"
            + AT;
    assertThat(db.row(from + "INTERPOLATE NEAREST")).isEqualTo("null");
    assertThat(db.row(from + "INTERPOLATE NEAREST SKIP NULLS")).isEqualTo("920");
  }

  @Test
  void chunksBeyondThePointsReachAreNotRead() throws IOException {
    String tall = grid("tall.zarr", steps(0, 400), steps(0, 40));
    save("tall.zarr/v/399.0.0", "damaged");
    assertThat(db.error("SELECT sum(v) FROM " + tall)).contains("tall.zarr");
    assertThat(db.row("SELECT g.v" + point(1.5, 9, 25) + tall + AT + "INTERPOLATE LINEAR"))
        .isEqualTo("15925");
    assertThat(
            db.row(
                "SELECT sum(g.v)" + point(1, 9.5, 25) + tall + AT + "WITH SHAPE EARTH(60 KM) * L0"))
        .isEqualTo("21950");
    assertThat(db.row("SELECT g.v" + point(1, 9, 25).replace("SIMILARITY", "") + tall + AT))
        .isEqualTo("10925");
  }

  @Test
  void regriddingToAFileKeepsTheLeftGridsDimensions() throws IOException {
    String finer = grid("finer.zarr", List.of(0.5, 2.5), List.of(30.25, 20.25, 10.25));
    for (String name : List.of("regridded.nc", "regridded.zarr")) {
      db.run(
          "COPY (SELECT p.z, p.lat, p.lon, g.v FROM "
              + finer
              + " p SIMILARITY JOIN "
              + plane
              + AT
              + "INTERPOLATE LINEAR) TO "
              + path(name));
      assertThat(db.sortedRows("SELECT * FROM " + path(name)))
          .isEqualTo(db.sortedRows("SELECT * FROM " + finer));
      assertThat(db.rows("DESCRIBE " + path(name)))
          .anyMatch(row -> row.startsWith("lat,") && row.contains("degrees_north"));
    }
  }

  @Test
  void aTableIsWrittenAsTheGridThatIsNamed() {
    String rows =
        "SELECT * FROM (VALUES (TIMESTAMP '2020-01-01 06:00:00', 1, 2.5e0, 7), (TIMESTAMP '2020-01-02 00:00:00', 3, NULL, -2147483647)) t(time, k, v, n)";
    for (String name : List.of("table.nc", "table.zarr")) {
      db.run("COPY (" + rows + ") TO " + path(name) + " WITH (dimensions = 'time,k')");
      assertThat(db.sortedRows("SELECT time, k, v, n FROM " + path(name)))
          .containsExactly(
              "2020-01-01 06:00:00.0,1,2.5,7",
              "2020-01-01 06:00:00.0,3,null,null",
              "2020-01-02 00:00:00.0,1,null,null",
              "2020-01-02 00:00:00.0,3,null,-2147483647");
      assertThat(
              db.error(
                  "COPY ("
                      + rows
                      + " UNION ALL "
                      + rows
                      + ") TO "
                      + path("twice" + name)
                      + " WITH (dimensions = 'k')"))
          .containsPattern("k = [13]");
      assertThat(folder.resolve("twice" + name)).doesNotExist();
      assertThat(db.error("COPY (" + rows + ") TO " + path(name))).contains("dimensions =");
    }
  }

  @Test
  void whatCannotBeSampledIsRefusedWithTheReason() throws IOException {
    String from = "SELECT g.v" + point(1, 1, 1);
    assertThat(db.error(from + plane + " g ON p.z = g.v INTERPOLATE NEAREST"))
        .contains("v", "not a dimension");
    assertThat(
            db.error(
                from
                    + grid("zigzag.zarr", steps(0, 2), List.of(1.0, 3.0, 2.0))
                    + AT
                    + "INTERPOLATE NEAREST"))
        .contains("lat", "monotonic");
    grid("set/a.zarr", steps(0, 2), steps(0, 3));
    grid("set/b.zarr", steps(2, 4), steps(1, 4));
    assertThat(db.error(from + path("set/*.zarr") + AT + "INTERPOLATE NEAREST"))
        .contains("a.zarr", "b.zarr");
    assertThat(
            db.error(
                from + save("table.csv", "z,lat,lon,v\n1,1,1,1\n") + AT + "INTERPOLATE NEAREST"))
        .contains("grid");
  }

  @Test
  void aTieThatALaterFactorWouldSettleIsWarnedOf() {
    String join =
        "SELECT g.v" + point(1.9, 5, 5) + plane + AT + "WITH SHAPE SKY(1 DEG) * L1(1) NEAREST 1";
    assertThat(db.warnings(join)).singleElement().asString().contains("BY", "INTERPOLATE");
    String ranked = join + " BY abs(p.lat - g.lat) + abs(p.lon - g.lon), abs(p.z - g.z)";
    assertThat(db.warnings(ranked)).isEmpty();
    assertThat(db.row(ranked)).isEqualTo("20505");
  }

  @Test
  void aCurvedGridGivesTheCellThatAnyNearestSearchFinds() {
    String ocean =
        "read_file('"
            + Db.shared("grids/nemo_1m_20150101-20150201_grid-T.nc")
            + "', variable => 'tos')";
    String join =
        "SELECT p.n, g.nav_lat, g.nav_lon FROM (SELECT n, n * 137.508e0 % 360 AS lon, n * 0.145e0 - 60 AS lat FROM generate_series(0, 999) s(n)) p SIMILARITY JOIN "
            + ocean
            + " g ON p.lon = g.nav_lon AND p.lat = g.nav_lat ";
    assertThat(db.sortedRows(join + "INTERPOLATE NEAREST"))
        .hasSizeGreaterThan(950)
        .isSubsetOf(db.rows(join + "WITH SHAPE EARTH(500 KM) NEAREST 1"));
  }
}
