package dev.skewer.tests.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.node.file.Ranges;
import io.jhdf.HdfFile;
import io.jhdf.WritableHdfFile;
import io.jhdf.api.WritableDataset;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** NetCDF, HDF5 and Zarr, on files made here from the formats' specifications. */
class GridTest extends FileCase {
  private static byte[] shorts(ByteOrder order, int... values) {
    ByteBuffer bytes = ByteBuffer.allocate(2 * values.length).order(order);
    Arrays.stream(values).forEach(value -> bytes.putShort((short) value));
    return bytes.array();
  }

  private static void text(ByteBuffer out, String text) {
    out.putInt(text.length()).put(text.getBytes(UTF_8)).put(new byte[-text.length() & 3]);
  }

  private static void variable(
      ByteBuffer out,
      String name,
      int type,
      int begin,
      Map<String, Object> attributes,
      int... dimensions) {
    text(out, name);
    out.putInt(dimensions.length);
    Arrays.stream(dimensions).forEach(out::putInt);
    out.putInt(12).putInt(attributes.size());
    new TreeMap<>(attributes)
        .forEach(
            (key, value) -> {
              text(out, key);
              if (value instanceof String words) {
                text(out.putInt(2), words);
              } else if (value instanceof Double number) {
                out.putInt(6).putInt(1).putDouble(number);
              } else {
                out.putInt(3).putInt(1).putInt((Integer) value << 16);
              }
            });
    out.putInt(type).putInt(0).putInt(begin);
  }

  /** Two records of time (59, 60) over the latitudes 60, 30, 0.111 and -30. */
  private String classic(String units, String calendar) throws IOException {
    ByteBuffer out =
        ByteBuffer.allocate(656).put("CDF\1".getBytes(UTF_8)).putInt(2).putInt(10).putInt(2);
    text(out, "time");
    text(out.putInt(0), "lat");
    out.putInt(4).putLong(0).putInt(11).putInt(4);
    variable(out, "lat", 5, 600, Map.of(), 1);
    variable(out, "time", 4, 616, Map.of("units", units, "calendar", calendar), 0);
    variable(
        out,
        "t",
        3,
        620,
        Map.of("scale_factor", 0.01, "add_offset", 273.15, "_FillValue", -32768),
        0,
        1);
    variable(out, "u", 3, 628, Map.of("_Unsigned", "true", "missing_value", 7), 0, 1);
    out.position(600).putFloat(60).putFloat(30).putFloat(0.111f).putFloat(-30);
    out.putInt(59).put(shorts(ByteOrder.BIG_ENDIAN, 1234, -32768, 0, 1, -2, 7, -32767, 3));
    out.putInt(60).put(shorts(ByteOrder.BIG_ENDIAN, 2, 3, 4, 5, 1, 2, 3, 4));
    return save("classic.nc", out.array());
  }

  @Test
  void valuesAreUnpackedAndAxesFiltered() throws IOException {
    String file = classic("days since 2000-01-01", "standard");
    assertThat(db.rows("SELECT lat, t, u FROM " + file + " WHERE time < DATE '2000-03-01'"))
        .containsExactly("60,285.49,65534", "30,null,null", "0.111,273.15,null", "-30,273.16,3");
    assertThat(db.row("SELECT count(*) FROM " + file + " WHERE t = 285.49")).isEqualTo("1");
    assertThat(
            db.rows(
                "SELECT lat, u FROM "
                    + file
                    + " WHERE lat BETWEEN 0.111 AND 50 AND time > DATE '2000-02-29'"))
        .containsExactly("30,2", "0.111,3");
    assertThat(db.row("SELECT count(*) FROM " + file + " WHERE lat = 0.111")).isEqualTo("2");
    assertThat(db.row("SELECT count(*) FROM " + file + " WHERE lat = 60 OR u = 4")).isEqualTo("3");
    damage(folder.resolve("classic.nc"), folder.resolve("classic.nc"), 656);
  }

  @ParameterizedTest
  @CsvSource({
    "days since 2000-01-01,standard,2000-02-29 00:00:00",
    "days since 2000-1-1 0:0:0,noleap,2000-03-01 00:00:00",
    "days since 2000-01-01,360_day,2000-02-30 00:00:00",
    "days since 2001-01-01,all_leap,2001-02-29 00:00:00",
    "days since 1900-01-01,julian,1900-02-29 00:00:00",
    "days since 1582-10-04,gregorian,1582-12-12 00:00:00",
    "minutes since 1992-10-8 15:15:42.5 -6:00,standard,1992-10-08 22:14:42.5"
  })
  void calendars(String units, String calendar, String first) throws IOException {
    db.run("CREATE OR REPLACE ARRAY a AS SELECT * FROM " + classic(units, calendar));
    assertThat(db.row("SELECT CAST(min(time) AS VARCHAR), count(*) FROM a"))
        .isEqualTo(first + ",8");
    assertThat(
            db.error(
                "INSERT INTO a (time, lat"
                    + (first.matches("2000-02-30.*|(2001|1900).*")
                        ? ", time_index) SELECT time, 61, time_index"
                        : ") SELECT time, 61")
                    + " FROM a"))
        .as("lat is a dimension")
        .contains("lat");
  }

  @Test
  void severalGridsAreListed() {
    try (WritableHdfFile file = HdfFile.write(folder.resolve("two.h5"))) {
      WritableDataset packed =
          file.putGroup("scan").putDataset("power", new int[][] {{1, 2, 3}, {4, 5, -1}});
      packed.putAttribute("scale_factor", 0.5);
      packed.putAttribute("_FillValue", -1);
      file.putDataset("gain", new double[] {1.5, 2.5});
    }
    assertThat(db.error("SELECT * FROM " + path("two.h5")))
        .contains("scan/power (dim0 2, dim1 3)", "gain (dim0 2)");
    assertThat(
            db.rows(
                "SELECT * FROM read_file("
                    + path("two.h5")
                    + ", variable => 'power') WHERE dim1 > 0"))
        .containsExactly("0,1,1", "0,2,1.5", "1,1,2.5", "1,2,null");
  }

  @Test
  void zarrTwoHasEdgeChunksMissingChunksAndFortranOrder() throws IOException {
    save(
        "two/.zarray",
        "{\"shape\":[3,3],\"chunks\":[2,2],\"dtype\":\">i2\",\"order\":\"F\",\"fill_value\":-9,\"compressor\":{\"id\":\"gzip\"}}");
    save("two/0.0", gzip(shorts(ByteOrder.BIG_ENDIAN, 1, 4, 2, 5)));
    save("two/0.1", gzip(shorts(ByteOrder.BIG_ENDIAN, 3, 6, 0, 0)));
    save("two/1.1", gzip(shorts(ByteOrder.BIG_ENDIAN, 9, 0, 0, 0)));
    assertThat(db.rows("SELECT value FROM " + path("two")))
        .containsExactly("1", "2", "3", "4", "5", "6", "null", "null", "9");
    List<Path> guarded = new ArrayList<>();
    columns(folder.resolve("two"), guarded::add, Ranges.ALL);
    assertThat(guarded).contains(folder.resolve("two/.zarray"), folder.resolve("two/0.1"));
    damage(folder.resolve("two"), folder.resolve("two/0.1"), Integer.MAX_VALUE);

    save("two/0.1", "not a chunk");
    assertThat(db.error("SELECT sum(value) FROM " + path("two")))
        .contains("variable value", "damaged");
    assertThat(db.row("SELECT sum(value) FROM " + path("two") + " WHERE dim1 < 2"))
        .as("the filter spares the damaged chunk")
        .isEqualTo("12");
  }

  /**
   * The values i % 9 * 100, packed by numcodecs with LZ4, BloscLZ, Zstandard (bits shuffled) and
   * zlib.
   */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "AgEhAgAIAAAACAAAbgAAABQAAAApAAAA/wwAZMgskPRYvCAAZMgskPRYvCAAZMgskPRYvCAbAP///9BQyCyQ9FgpAAAA/wwAAAABAQECAgMAAAABAQECAgMAAAABAQECAgMbAP///9BQAAEBAQI=",
        "AgEBAgAIAAAACAAARAAAABQAAAAUAAAAKABkyCyQ9Fi8IOD////uCAKQ9FgUAAAAKAAAAAEBAQICA+D////uCAIBAQI=",
        "AgGUAgAIAAAACAAAhgAAABQAAABuAAAAKLUv/WAAByUDADQEAACqVKlSpUqVKlXMmDFjxowZM2bw4MGDBw8ePHiqVatWrVq1atVmtGjRokWLFi1aOHHixIkTJ06cwIEDBw4cOHDgAAogUANdc/yoBJUeanooPz1OOL00PVR6qOmhlJ49tbA=",
        "AgFgAgAIAAAACAAAZAAAABQAAAAkAAAAeF5jYEhhOMGgwziB8QtjBNMeJgVmhlGRUZFRkREiAgADeumoJAAAAHheU2BmYEhhOMGgwziB8QtjBNMeJoVRkVGRUZERIgIAvA3pDQ=="
      })
  void blosc(String chunk) throws IOException {
    save(
        "blosc/.zarray",
        """
      {"shape":[1024],"chunks":[1024],"dtype":"<i2","compressor":{"id":"blosc"}}""");
    save("blosc/0", Base64.getDecoder().decode(chunk));
    assertThat(db.row("SELECT count(*) FROM " + path("blosc") + " WHERE value = dim0 % 9 * 100"))
        .isEqualTo("1024");
    damage(folder.resolve("blosc"), folder.resolve("blosc/0"), Integer.MAX_VALUE);
  }

  @Test
  void zarrThreeHasShards() throws IOException {
    save(
        "three/zarr.json",
        """
        {"shape":[6],"data_type":"uint16","fill_value":0,"dimension_names":["x"],"chunk_grid":{"configuration":{"chunk_shape":[6]}},
         "codecs":[{"name":"sharding_indexed","configuration":{"chunk_shape":[2],"codecs":[{"name":"bytes"}],"index_codecs":[{"name":"bytes"}]}}]}""");
    save(
        "three/c/0",
        ByteBuffer.allocate(56)
            .order(ByteOrder.LITTLE_ENDIAN)
            .put(shorts(ByteOrder.LITTLE_ENDIAN, 5, 65535, 1, 2))
            .putLong(4)
            .putLong(4)
            .putLong(-1)
            .putLong(-1)
            .putLong(0)
            .putLong(4)
            .array());
    assertThat(db.rows("SELECT x, value FROM " + path("three")))
        .containsExactly("0,1", "1,2", "2,0", "3,0", "4,5", "5,65535");
    damage(folder.resolve("three"), folder.resolve("three/c/0"), 48);
    damage(folder.resolve("three"), folder.resolve("three/zarr.json"), Integer.MAX_VALUE);
  }
}
