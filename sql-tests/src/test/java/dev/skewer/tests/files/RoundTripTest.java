package dev.skewer.tests.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What COPY TO writes reads back the same, here and in DuckDB. */
class RoundTripTest extends FileCase {
  @BeforeAll
  void fill() {
    Random random = new Random(11);
    List<String> words =
        List.of("NA", "a,b", "say \"x\"", "#1", " lead", "\\N", "=1+1", "a;b", "it''s");
    List<Supplier<Object>> makers =
        List.of(
            random::nextBoolean,
            () -> random.nextInt(255) - 127,
            random::nextInt,
            random::nextLong,
            () -> random.nextInt(999) / 8.0,
            () -> random.nextInt() + "e-7",
            () -> "'" + words.get(random.nextInt(words.size())) + "'",
            () -> "DATE '" + LocalDate.ofEpochDay(random.nextInt(60_000) - 30_000) + "'",
            () -> BigDecimal.valueOf(random.nextInt(), 2));
    List<String> rows =
        Stream.generate(
                () ->
                    makers.stream()
                        .map(maker -> random.nextInt(6) == 0 ? "NULL" : maker.get().toString())
                        .collect(Collectors.joining(", ")))
            .limit(150)
            .collect(Collectors.toCollection(ArrayList::new));
    rows.add(String.join(", ", Collections.nCopies(makers.size(), "NULL")));
    db.run(
        "CREATE TABLE t (b BOOLEAN, s TINYINT, i INTEGER, l BIGINT, r REAL, d DOUBLE, v VARCHAR, day DATE, m DECIMAL(12, 2))");
    db.insert("t", rows, 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"csv", "tsv.gz", "parquet", "arrow", "fits", "fits.gz"})
  void everyValueComesBack(String extension) throws IOException {
    Path bare = folder.resolve("no-extension");
    db.run("COPY (SELECT * FROM t) TO " + path("t." + extension));
    Files.move(folder.resolve("t." + extension), bare, StandardCopyOption.REPLACE_EXISTING);
    assertThat(db.sortedRows("SELECT * FROM '" + bare + "'"))
        .isEqualTo(db.sortedRows("SELECT * FROM t"));
    db.run("COPY (SELECT * FROM t WHERE i = 0 AND l = 0) TO " + path("none." + extension));
    assertThat(db.row("SELECT count(*) FROM " + path("none." + extension))).isEqualTo("0");
    if (extension.equals("fits")) {
      damage(bare, bare, (int) Files.size(bare) - 2880);
    } else if (!extension.equals("csv")) {
      Files.write(bare, Arrays.copyOf(Files.readAllBytes(bare), (int) Files.size(bare) / 2));
      assertThat(db.error("SELECT * FROM '" + bare + "'"))
          .startsWith("22P04")
          .contains(bare.toString());
    }
  }

  @Test
  void duckDbAgreesOnParquetBothWays() {
    String query =
        "SELECT *, CAST(l AS DECIMAL(30, 3)) AS wide, TIMESTAMP '1960-01-02 03:04:05.678' AS stamp FROM t";
    db.run("COPY (" + query + ") TO " + path("ours.parquet"));
    try (Db duck = Db.duck()) {
      assertThat(duck.sortedRows("SELECT * FROM " + path("ours.parquet")))
          .isEqualTo(db.sortedRows(query));
      for (String codec : List.of("snappy", "gzip", "lz4", "brotli")) {
        duck.run(
            "COPY (FROM "
                + path("ours.parquet")
                + ") TO "
                + path("theirs.parquet")
                + " (COMPRESSION "
                + codec
                + ")");
        assertThat(db.sortedRows("SELECT * FROM " + path("theirs.parquet")))
            .isEqualTo(db.sortedRows(query));
      }
      duck.run(
          "COPY (SELECT [range] AS list, range AS n, range / 2 AS x FROM range(10000)) TO "
              + path("groups.parquet")
              + " (ROW_GROUP_SIZE 2048)");
    }
    assertThat(db.row("SELECT count(*) FROM " + path("groups.parquet"))).isEqualTo("10000");
    assertThat(
            db.row(
                "SELECT count(*), min(n) FROM "
                    + path("groups.parquet")
                    + " WHERE n >= 2047 AND x <= 2048"))
        .isEqualTo("2050,2047");
    assertThat(db.row("SELECT count(*) FROM " + path("groups.parquet") + " WHERE list[1] = n"))
        .isEqualTo("10000");
    db.run("CREATE TABLE whole (x INTEGER)");
    assertThat(db.error("COPY whole FROM " + path("groups.parquet")))
        .contains("groups.parquet, row 2, column x", "0.5");
  }

  @Test
  void formulasStayText() throws IOException {
    db.run(
        "COPY (SELECT '=1+1' AS \"@a\", -2 AS n) TO "
            + path("safe.csv")
            + " WITH (spreadsheet_safe = true)");
    assertThat(Files.readString(folder.resolve("safe.csv"))).isEqualTo("\ufeff'@a,n\n'=1+1,-2\n");
  }

  @Test
  void aFailedWriteLeavesNothing() throws IOException {
    Path empty = Files.createDirectory(folder.resolve("empty"));
    for (String extension : List.of("parquet", "arrow", "fits")) {
      assertThat(
              db.error(
                  "COPY (SELECT 1 / (n - 99999) FROM generate_series(1, 99999) g(n)) TO "
                      + path("empty/x." + extension)))
          .startsWith("22012");
    }
    assertThat(empty).isEmptyDirectory();
  }
}
