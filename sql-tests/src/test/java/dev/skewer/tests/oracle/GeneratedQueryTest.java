package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ascii;
import dev.skewer.tests.Db;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Generated statements on one node and on three, against DuckDB. {@code -Dqueries=N -Dseed=N} tries
 * others.
 */
class GeneratedQueryTest {
  private static final int QUERIES = Integer.getInteger("queries", 250);
  private static final int SEED = Integer.getInteger("seed", 1);

  private final QueryGenerator generator = new QueryGenerator(SEED);
  private final Db duck = Db.duck();
  private final List<Db> skewers = List.of(Db.onNodes(1), Db.onNodes(3));

  @BeforeEach
  void load() {
    duck.run("SET integer_division = true");
    for (String table : QueryGenerator.TABLES) {
      List<String> rows = generator.rows(Map.of("t", 24, "u", 12, "v", 5).get(table));
      duck.run("CREATE TABLE " + table + QueryGenerator.COLUMNS);
      skewers.forEach(
          db ->
              db.run(
                  table.equals("t")
                      ? "CREATE ARRAY t"
                          + QueryGenerator.COLUMNS
                          + " DIMENSIONS (i FROM -1 TO 6 CHUNK 2) WITH (duplicates = true)"
                      : "CREATE TABLE " + table + QueryGenerator.COLUMNS));
      Stream.concat(Stream.of(duck), skewers.stream()).forEach(db -> db.insert(table, rows, 3));
    }
  }

  @AfterEach
  void close() {
    duck.close();
    skewers.forEach(Db::close);
  }

  @Test
  void queriesAgree() {
    List<String> differences = new ArrayList<>();
    int compared = 0;
    for (int count = 0; count < QUERIES; count++) {
      String query = generator.query();
      String expected = answer(duck, query);
      // DuckDB has its own gaps, such as some correlated outer joins.
      if (!expected.startsWith("fails")) {
        compared++;
        skewers.stream()
            .map(db -> answer(db, query))
            .filter(actual -> !actual.equals(expected))
            .findFirst()
            .ifPresent(
                actual ->
                    differences.add(
                        query
                            + "\n  expected "
                            + Ascii.truncate(expected, 150, "...")
                            + "\n  but got "
                            + Ascii.truncate(actual, 150, "...")
                            + "\n"));
      }
    }
    differences.sort(Comparator.comparingInt(String::length));
    assertThat(differences)
        .withFailMessage(
            "%d differences in %d:%n%s", differences.size(), compared, String.join("", differences))
        .isEmpty();
    assertThat(compared).isGreaterThan(QUERIES * 9 / 10);
  }

  @Test
  void changesAgree() {
    for (int count = 0; count < QUERIES / 8; count++) {
      String table = QueryGenerator.TABLES.get(count % 2);
      String change = generator.change(table);
      List<String> more = generator.rows(2);
      long changed = duck.update(change);
      duck.insert(table, more, 1);
      for (Db db : skewers) {
        assertThat(db.update(change)).as(change).isEqualTo(changed);
        db.insert(table, more, 1);
        assertThat(db.sortedRows("SELECT * FROM " + table))
            .as(change)
            .isEqualTo(duck.sortedRows("SELECT * FROM " + table));
      }
    }
  }

  private static String answer(Db db, String query) {
    try {
      return db.sortedRows(query).toString();
    } catch (AssertionError e) {
      return "fails: " + String.valueOf(e.getMessage()).lines().findFirst().orElse("");
    }
  }
}
