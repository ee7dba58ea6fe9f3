package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.sql.compile.CompileContext;
import dev.skewer.adapter.sql.compile.PlanCache;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.ShapeArrays;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.runtime.QueryContext;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Parameters, and when a statement is planned again. */
class PreparedTest {
  @TempDir Path folder;

  private Db db;

  @BeforeEach
  void load() {
    db = new Db("jdbc:skewer:" + folder);
    db.run(
        "CREATE ARRAY a DIMENSIONS (n FROM 0 TO 99 CHUNK 10) AS SELECT n, 'v' || n AS s, DATE '2020-01-01' + n AS d FROM generate_series(0, 99) g(n)");
  }

  @AfterEach
  void close() {
    db.close();
  }

  private String first(String sql, @Nullable Object... values) throws SQLException {
    try (PreparedStatement statement = db.connection().prepareStatement(sql)) {
      for (int i = 0; i < values.length; i++) {
        statement.setObject(i + 1, values[i]);
      }
      if (!statement.execute()) {
        return Integer.toString(statement.getUpdateCount());
      }
      ResultSet rows = statement.getResultSet();
      return rows.next() ? String.valueOf(rows.getString(1)) : "none";
    }
  }

  @Test
  void eachExecutionSeesItsOwnValuesAndTheLatestRows() throws SQLException {
    for (int n : List.of(3, 47, 3)) {
      assertThat(first("SELECT s || ? FROM a WHERE n = ? + 1", "!", n))
          .isEqualTo("v" + (n + 1) + "!");
      assertThat(
              first(
                  "SELECT n FROM a WHERE d = ? AND s LIKE ?",
                  LocalDate.of(2020, 1, 1).plusDays(n),
                  "v%" + n % 10))
          .isEqualTo("" + n);
      assertThat(first("SELECT n FROM a ORDER BY n LIMIT ? OFFSET ?", 1, n)).isEqualTo("" + n);
      assertThat(
              first("SELECT count(*) OVER (ORDER BY n ROWS ? PRECEDING) FROM a ORDER BY n DESC", n))
          .isEqualTo("" + (n + 1));
      assertThat(first("SELECT count(*) FROM a, a b WHERE a.n = 50 AND abs(a.n - b.n) <= ?", n))
          .isEqualTo("" + (2 * n + 1));
      assertThat(
              first(
                  "SELECT percentile_disc(?) WITHIN GROUP (ORDER BY n) FROM a",
                  BigDecimal.valueOf(n + 1, 2)))
          .isEqualTo("" + n);
      assertThat(first("SELECT count(*) FROM a GROUP BY n < ? HAVING min(n) = 0", n))
          .isEqualTo("" + n);
      assertThat(first("SELECT count(*) FROM generate_series(1, ?)", n)).isEqualTo("" + n);
    }
    assertThat(first("SELECT s || ? FROM a WHERE n = ? + 1", null, 3)).isEqualTo("null");
    assertThat(first("UPDATE a SET s = ? WHERE n = ?", "new", 4)).isEqualTo("1");
    assertThat(first("SELECT s || ? FROM a WHERE n = ? + 1", "!", 3)).isEqualTo("new!");
  }

  @Test
  void onlyValuesThatShapeThePlanCallForANewOne() {
    assertThat(compilations("SELECT sum(n) FROM a WHERE n > ?")).isEqualTo(1);
    assertThat(compilations("SELECT n FROM a LIMIT ?")).isEqualTo(2);
    assertThat(compilations("SELECT now() FROM a WHERE n = ?")).isEqualTo(3);
  }

  /** How often the query is compiled for the values 1, 1 and 2. */
  private int compilations(String sql) {
    AtomicInteger count = new AtomicInteger();
    PlanCache plans = new PlanCache();
    try (Session session = new Session(new Target(folder, 0, List.of(), 0));
        Database database = Database.open(new Target(folder, 0, List.of(), 0));
        Database.Pin pin = database.pin();
        QueryContext context = session.newStatement()) {
      for (List<Integer> values : List.of(List.of(1), List.of(1), List.of(2))) {
        plans.plan(
            sql,
            ParsedStatement.of(sql),
            values,
            0,
            Settings.DEFAULT,
            statement -> {
              count.incrementAndGet();
              return new QueryCompiler(
                  statement,
                  values,
                  new CompileContext(
                      session.ownTables(),
                      database.engines(),
                      new FileScope(path -> {}, context),
                      new ShapeArrays(pin.roster(), pin.snapshot(), context),
                      Settings.DEFAULT));
            });
      }
    }
    return count.get();
  }
}
