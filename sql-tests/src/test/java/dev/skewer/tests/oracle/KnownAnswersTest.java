package dev.skewer.tests.oracle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.io.Resources;
import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import java.io.IOException;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The queries in {@code postgres-queries.sql} and {@code duckdb-queries.sql}, on one node and on
 * three, against the engine whose habit each is.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class KnownAnswersTest {
  private final Db duck = Db.duck();
  private final Db postgres = Postgres.FIRST.create("known_answers");
  private final List<Db> skewers = List.of(Db.onNodes(1), Db.onNodes(3));

  @BeforeAll
  void load() {
    Stream.concat(Stream.of(duck, postgres), skewers.stream())
        .forEach(
            db ->
                db.run(
                    "CREATE TABLE sales (id INTEGER NOT NULL, shop INTEGER, amount INTEGER, price NUMERIC(6, 2), note VARCHAR)",
                    "INSERT INTO sales VALUES (1, 7, 30, 1.25, 'x'), (2, 7, 10, 0.10, NULL), (3, 8, 25, NULL, 'y'), (4, NULL, 5, 99.99, 'y'), (5, 8, NULL, 2.00, 'z')",
                    "CREATE TABLE rates (shop INTEGER, since INTEGER, rate INTEGER)",
                    "INSERT INTO rates VALUES (7, 1, 100), (7, 2, NULL), (8, 2, 300), (8, 5, 400), (NULL, 0, 500), (7, NULL, 600)",
                    "CREATE TABLE roads (origin INTEGER, goal INTEGER, km NUMERIC(4, 1))",
                    "INSERT INTO roads VALUES (1, 2, 1.5), (2, 3, 2.5), (3, 1, 4), (3, 4, 0.5), (9, 9, 1)",
                    "CREATE VIEW countdown AS WITH RECURSIVE c(n) AS (SELECT * FROM generate_series(3, 4) UNION SELECT n - 1 FROM c WHERE n > 0) SELECT n FROM c",
                    "CREATE VIEW by_amount AS SELECT id, note FROM sales ORDER BY amount DESC NULLS LAST"));
    skewers.forEach(db -> db.run("SET statement_timeout = '60s'"));
  }

  @AfterAll
  void close() {
    Stream.concat(Stream.of(duck, postgres), skewers.stream()).forEach(Db::close);
  }

  static List<String> postgresQueries() throws IOException {
    return queries("postgres-queries.sql");
  }

  static List<String> duckQueries() throws IOException {
    return queries("duckdb-queries.sql");
  }

  private static List<String> queries(String file) throws IOException {
    return Splitter.on(";\n")
        .trimResults()
        .omitEmptyStrings()
        .splitToList(
            Resources.toString(Resources.getResource(file), UTF_8).replaceAll("(?m)^--.*\n", ""));
  }

  @ParameterizedTest
  @MethodSource("postgresQueries")
  void agreesWithPostgres(String query) {
    agrees(postgres, query);
  }

  @ParameterizedTest
  @MethodSource("duckQueries")
  void agreesWithDuckDb(String query) {
    agrees(duck, query);
  }

  /** A query that ends in the comment "in order" must also give its rows in the same order. */
  private void agrees(Db oracle, String query) {
    Function<Db, List<String>> rows =
        db -> query.endsWith("/* in order */") ? db.rows(query) : db.sortedRows(query);
    List<String> expected = rows.apply(oracle);
    assertThat(expected).isNotEmpty();
    skewers.forEach(db -> assertThat(rows.apply(db)).isEqualTo(expected));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
 SELECT MAP['a', 1] | 0A000
 SELECT array_agg(id) FILTER (WHERE id > 1) OVER () FROM sales | 0A000
 SELECT CAST('2024-01-01 00:00:00' AS TIMESTAMP WITH LOCAL TIME ZONE) | 0A000
 SELECT json_arrayagg(id) FROM sales | 0A000
 SELECT * FROM sales MATCH_RECOGNIZE (ORDER BY id MEASURES a.id AS i PATTERN (a) DEFINE a AS a.amount > 1) | 0A000
 SELECT random() AS r, r + 1 | 0A000
 SELECT DATE '2024-01-01' + 1.5 * INTERVAL '1' MONTH | 22023
 SELECT * FROM sales s ASOF JOIN rates r ON s.shop = r.shop | 42000
 SELECT * FROM sales s LEFT SIMILARITY JOIN LATERAL (SELECT * FROM rates WHERE shop = s.shop) r ON s.id = r.since WITH SHAPE L1(1) | 0A000
 WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n, n FROM c) SELECT * FROM c | 42000
 """)
  void whatCannotBeAnsweredIsRefusedInWords(String query, String state) {
    assertThat(skewers.get(0).error(query))
        .startsWith(state)
        .doesNotContain("Logical", "Exception", "$");
  }

  @Test
  void aJoinMayStillReferToATableBeforeAComma() {
    assertThat(
            skewers
                .get(0)
                .sortedRows(
                    "SELECT s.id, goal, rate FROM sales s, roads RIGHT JOIN rates r ON s.id = r.since AND origin = s.id"))
        .isEqualTo(
            postgres.sortedRows(
                "SELECT s.id, goal, rate FROM sales s CROSS JOIN roads RIGHT JOIN rates r ON s.id = r.since AND origin = s.id"));
  }

  @Test
  void theClockIsTheSameInEveryPlaceOfAStatement() {
    LocalDateTime before = LocalDateTime.now(ZoneOffset.UTC).truncatedTo(ChronoUnit.MICROS);
    String row =
        skewers
            .get(1)
            .row(
                """
  SELECT CAST(now() AS VARCHAR), count(*) FROM (SELECT CURRENT_DATE, CURRENT_TIMESTAMP, {fn NOW()}, LOCALTIME(3) FROM sales ORDER BY CURRENT_DATE, id LIMIT 9) c(d, t, n, l)
  WHERE t = n AND t = CURRENT_TIMESTAMP(6) AND d = {fn CURDATE()} AND l <= CURRENT_TIME GROUP BY CURRENT_DATE HAVING now() = max(t)""");

    assertThat(row).endsWith(",5");
    assertThat(LocalDateTime.parse(row.replace(",5", "").replace(' ', 'T')))
        .isBetween(before, LocalDateTime.now(ZoneOffset.UTC));
  }

  @Test
  void integersCanBeWrittenInOtherBases() {
    assertThat(skewers.get(0).row("SELECT 0x1e5, 0XFF & 0b101, 0o17, 1_000_000"))
        .isEqualTo(0x1e5 + ",5,15,1000000");
  }
}
