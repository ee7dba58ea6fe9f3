package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.Streams;
import com.google.common.io.MoreFiles;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Published files, against what other software reads from them. */
class RealFilesTest extends FileCase {
  @ParameterizedTest
  @CsvSource({
    "A1B_north_america.nc,air_temperature,435120,435120,286.477636",
    "ostia_monthly.nc,surface_temperature,419904,308934,300.808438",
    "nemo_1m_20150101-20150201_grid-T.nc,tos,118800,65183,14.127444",
    "space_weather.nc,Ne,27869,27869,0.557578",
    "atlantic_profiles.nc,salinity,1920,1887,35.354192",
    "bcsd_v2.zarr,pr,32076,24960,101.264329",
    "bcsd_v3.zarr,pr,32076,24960,101.264329",
    "knmi_polar_volume.h5,dataset1/data1/data,115200,115200,26.29138"
  })
  void grids(String file, String variable, String cells, String values, String mean) {
    String column = variable.replaceAll(".*/", "");
    db.run(
        "CREATE OR REPLACE ARRAY g AS SELECT * FROM read_file('"
            + Db.shared("grids/" + file)
            + "', variable => '"
            + variable
            + "')");
    assertThat(
            db.row(
                "SELECT count(*), count("
                    + column
                    + "), round(avg(CAST("
                    + column
                    + " AS DOUBLE)), 6) FROM g"))
        .isEqualTo(String.join(",", cells, values, mean));
  }

  @Test
  void catalogues() {
    assertThat(
            db.row(
                "SELECT count(*) FROM '"
                    + Db.shared("sky/gaia_results.fits")
                    + "' a SIMILARITY JOIN '"
                    + Db.shared("sky/2MASS_results.ecsv")
                    + "' b ON a.ra = b.RAJ2000 AND a.dec = b.DEJ2000 WITH SHAPE SKY(1 ARCSEC)"))
        .isEqualTo("4164");
    assertThat(
            db.row(
                "SELECT count(*) FROM '"
                    + Db.shared("sky/NGC.csv")
                    + "' a SIMILARITY JOIN '"
                    + Db.shared("sky/uzc2000.fits")
                    + "' b ON parse_ra(a.ra) = b.ra AND parse_dec(a.dec) = b.dec WITH SHAPE SKY(30 ARCSEC)"))
        .isEqualTo("6090");
  }

  @Test
  void csvSpectrum() throws IOException {
    for (Path file : MoreFiles.listFiles(Db.shared("formats/csv-spectrum/csvs"))) {
      JsonNode rows =
          new ObjectMapper()
              .readTree(
                  Db.shared(
                          "formats/csv-spectrum/json/"
                              + MoreFiles.getNameWithoutExtension(file)
                              + ".json")
                      .toFile());
      String names =
          Streams.stream(rows.get(0).fieldNames())
              .collect(Collectors.joining("\", \"", "\"", "\""));
      assertThat(db.rows("SELECT " + names + " FROM read_file('" + file + "', all_text => true)"))
          .as(file.toString())
          .isEqualTo(
              Streams.stream(rows)
                  .map(
                      row ->
                          Streams.stream(row)
                              .map(JsonNode::asText)
                              .collect(Collectors.joining(",")))
                  .toList());
    }
  }

  @TestFactory
  Stream<DynamicTest> parquetAsDuckDbReadsIt() throws IOException {
    return MoreFiles.listFiles(Db.shared("formats/parquet")).stream()
        .filter(file -> file.toString().endsWith(".parquet"))
        .map(
            file ->
                DynamicTest.dynamicTest(
                    file.getFileName().toString(),
                    () -> {
                      try (Db duck = Db.duck()) {
                        String columns =
                            String.join(
                                ", ",
                                duck.rows(
                                    "SELECT format(CASE column_type WHEN 'BLOB' THEN 'lower(hex(\"{}\"))' ELSE '\"{}\"' END, column_name) FROM (DESCRIBE '"
                                        + file
                                        + "')"));
                        // DuckDB cannot decode every split column, but each has a plain twin.
                        columns = columns.replace("_byte_stream_split", "_plain");
                        // DuckDB overflows on the last value of this file, which Spark wrote as the
                        // year 290,000.
                        String from =
                            " FROM '"
                                + file
                                + "'"
                                + (file.endsWith("int96_from_spark.parquet") ? " LIMIT 5" : "");
                        assertThat(db.rows("SELECT *" + from))
                            .as(file.toString())
                            .isEqualTo(duck.rows("SELECT " + columns + from));
                      }
                    }));
  }
}
