package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.Streams;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Array;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/**
 * Files that astropy, STILTS, fpack, pyarrow, h5py, netCDF4, xarray, zarr and GDAL wrote, beside
 * what those libraries read back. The scripts in {@code fixtures/archives} make both.
 */
class ArchiveFilesTest extends FileCase {
  private static final ObjectMapper JSON = new ObjectMapper();

  @TestFactory
  Stream<DynamicTest> everyValueAgrees() throws IOException {
    String elsewhere = System.getProperty("archives");
    return cases(elsewhere == null ? unpacked("files") : Path.of(elsewhere));
  }

  @TestFactory
  Stream<DynamicTest> everyPixelAgrees() throws IOException {
    return cases(unpacked("rasters"));
  }

  @Test
  void damagedRastersAreRefusedByName() throws IOException {
    Path files = unpacked("rasters");
    for (String name : List.of("cloud.tif", "lzw.tif", "big.tif", "packbits.tif", "own-cone.tif")) {
      damage(files.resolve(name), files.resolve(name), 0);
    }
  }

  private Stream<DynamicTest> cases(Path files) throws IOException {
    return Streams.stream(JSON.readTree(files.resolve("cases.json").toFile()))
        .map(
            one ->
                DynamicTest.dynamicTest(
                    one.get("query").asText(),
                    () -> check(one, one.get("query").asText().replace("$DIR", files.toString()))));
  }

  @Test
  void damagedFilesAreRefusedByName() throws IOException {
    Path files = unpacked("files");
    for (String name :
        List.of(
            "index-first-latest-True.h5",
            "compound-earliest.h5",
            "filter-szip-i2.h5",
            "attributes-12-5000.nc",
            "uneven.fits",
            "RICE_1-f4-1.fits",
            "vectors.binary2.vot",
            "nested-30-1.0-True.parquet",
            "nested-30.arrow")) {
      damage(files.resolve(name), files.resolve(name), 0);
    }
  }

  private Path unpacked(String archive) throws IOException {
    try (ZipFile zip = new ZipFile("src/test/fixtures/archives/" + archive + ".zip")) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        save(archive + "/" + entry.getName(), zip.getInputStream(entry).readAllBytes());
      }
    }
    return folder.resolve(archive);
  }

  private void check(JsonNode expected, String query) throws SQLException {
    if (expected.has("error")) {
      assertThat(db.error(query))
          .startsWith("0A000")
          .contains(expected.get("error").asText())
          .doesNotContain("damaged");
      return;
    }
    try (Statement statement = db.connection().createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      if (expected.has("units")) {
        Map<String, String> units = new HashMap<>();
        while (rows.next()) {
          units.put(rows.getString("column_name"), rows.getString("unit"));
        }
        expected
            .get("units")
            .properties()
            .forEach(
                unit ->
                    assertThat(units).containsEntry(unit.getKey(), unit.getValue().textValue()));
        return;
      }
      for (JsonNode row : expected.get("rows")) {
        assertThat(rows.next()).as("a row %s", row).isTrue();
        assertThat(rows.getMetaData().getColumnCount()).isEqualTo(row.size());
        for (int column = 1; column <= row.size(); column++) {
          Object value = rows.getObject(column);
          assertThat(
                  agree(
                      value instanceof Timestamp ? rows.getString(column) : value,
                      row.get(column - 1)))
              .as(
                  "row %d, column %s is %s, and should be %s",
                  rows.getRow(),
                  rows.getMetaData().getColumnLabel(column),
                  rows.getString(column),
                  row.get(column - 1))
              .isTrue();
        }
      }
      assertThat(rows.next()).as("a further row").isFalse();
    }
  }

  private static boolean agree(@Nullable Object value, JsonNode expected) throws SQLException {
    if (value == null || expected.isNull()) {
      return value == null && expected.isNull();
    } else if (value instanceof Array list) {
      Object[] members = (Object[]) list.getArray();
      boolean same = expected.isArray() && members.length == expected.size();
      for (int i = 0; same && i < members.length; i++) {
        same = agree(members[i], expected.get(i));
      }
      return same;
    } else if (expected.isNumber() && (value instanceof Double || value instanceof Float)) {
      // Text has fewer digits than a REAL, and scaled integers may be rounded at another step.
      double tolerance =
          (value instanceof Float ? 1e-7 : 1e-12) * Math.max(1, Math.abs(expected.asDouble()));
      return Math.abs(((Number) value).doubleValue() - expected.asDouble()) <= tolerance;
    }
    return value.toString().equals(expected.asText());
  }
}
