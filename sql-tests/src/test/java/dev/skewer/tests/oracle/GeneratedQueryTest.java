package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Generated statements on one node and on three, against DuckDB and against PostgreSQL. {@code
 * -Dqueries=N -Dseed=N} tries others.
 */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class GeneratedQueryTest {
  private static final int QUERIES = Integer.getInteger("queries", 250);
  private static final int SEED = Integer.getInteger("seed", 1);

  private static final String LISTED_REFUSAL = "a subquery within a subquery cannot refer to rows";
  private static final AtomicInteger DATABASES = new AtomicInteger();

  private final boolean onPostgres;
  private final QueryGenerator generator;
  private final Db oracle;
  private final List<Db> skewers = List.of(Db.onNodes(1), Db.onNodes(3));

  GeneratedQueryTest(boolean onPostgres) {
    this.onPostgres = onPostgres;
    this.generator = new QueryGenerator(SEED, onPostgres);
    this.oracle =
        onPostgres ? Postgres.FIRST.create("generated" + DATABASES.incrementAndGet()) : Db.duck();
  }

  @BeforeEach
  void load() {
    oracle.run(
        onPostgres
            ? "CREATE DOMAIN double AS float8; SET jit = off; SET statement_timeout = '2s'"
            : "SET integer_division = true");
    for (String table : QueryGenerator.TABLES) {
      List<String> rows = generator.rows(Map.of("t", 24, "u", 12, "v", 5).get(table));
      oracle.run("CREATE TABLE " + table + QueryGenerator.COLUMNS);
      skewers.forEach(
          db ->
              db.run(
                  table.equals("t")
                      ? "CREATE ARRAY t"
                          + QueryGenerator.COLUMNS
                          + " DIMENSIONS (i FROM -1 TO 6 CHUNK 2) WITH (duplicates = true)"
                      : "CREATE TABLE " + table + QueryGenerator.COLUMNS));
      Stream.concat(Stream.of(oracle), skewers.stream()).forEach(db -> db.insert(table, rows, 3));
    }
  }

  @AfterEach
  void close() {
    oracle.close();
    skewers.forEach(Db::close);
  }

  @Test
  void queriesAgree() {
    List<String> differences = new ArrayList<>();
    int compared = 0;
    for (int count = 0; count < QUERIES; count++) {
      if (onPostgres && count % 25 == 0) {
        defineView();
      }
      String query = generator.query();
      String expected = answer(oracle, query);
      // Each oracle has its own gaps, such as some correlated outer joins.
      if (!expected.startsWith("fails")) {
        compared++;
        skewers.stream()
            .map(db -> answer(db, query))
            .filter(actual -> !actual.equals(expected) && !actual.contains(LISTED_REFUSAL))
            .findFirst()
            .ifPresent(
                actual ->
                    differences.add(
                        query
                            + "\n  expected "
                            + Ascii.truncate(expected, 150, "...")
                            + "\n  but got "
                            + Ascii.truncate(actual, 300, "...")
                            + "\n"));
      }
    }
    differences.sort(Comparator.comparingInt(String::length));
    assertThat(differences)
        .withFailMessage(
            "%d differences in %d:%n%s", differences.size(), compared, String.join("", differences))
        .isEmpty();
    assertThat(compared).isGreaterThan(QUERIES * (onPostgres ? 7 : 9) / 10);
  }

  @Test
  void changesAgree() {
    if (onPostgres) {
      defineView();
    }
    for (int count = 0; count < QUERIES / 8; count++) {
      String table = QueryGenerator.TABLES.get(count % 2);
      String change = generator.change(table);
      List<String> more = generator.rows(2);
      if (onPostgres && answer(oracle, "EXPLAIN " + change).startsWith("fails")) {
        continue;
      }
      long changed = oracle.update(change);
      oracle.insert(table, more, 1);
      for (Db db : skewers) {
        assertThat(db.update(change)).as(change).isEqualTo(changed);
        db.insert(table, more, 1);
        assertThat(db.sortedRows("SELECT * FROM " + table))
            .as(change)
            .isEqualTo(oracle.sortedRows("SELECT * FROM " + table));
      }
    }
  }

  private void defineView() {
    String definition =
        "CREATE VIEW " + QueryGenerator.VIEW + " (i, j, x, p, s, d, b) AS " + generator.view();
    Stream.concat(Stream.of(oracle), skewers.stream())
        .forEach(db -> db.run("DROP VIEW IF EXISTS " + QueryGenerator.VIEW, definition));
  }

  private static String answer(Db db, String query) {
    try {
      return db.sortedRows(query).toString();
    } catch (AssertionError e) {
      return "fails at "
          + Throwables.getRootCause(e).getStackTrace()[0]
          + ": "
          + String.valueOf(e.getMessage()).lines().findFirst().orElse("");
    }
  }
}
