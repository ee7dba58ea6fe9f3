package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import dev.skewer.tests.Db;
import dev.skewer.tests.bench.Tpch;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** TPC-H's queries against DuckDB, at a small scale. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class TpchTest {
  private final Db duck = Db.duck();
  private final List<Db> skewers = List.of(Db.onNodes(1), Db.onNodes(4));

  @BeforeAll
  void load(@TempDir Path folder) throws Exception {
    Tpch.load(
        0.02,
        folder,
        List.of(
            duck.connection().createStatement(),
            skewers.get(0).connection().createStatement(),
            skewers.get(1).connection().createStatement()));
  }

  @AfterAll
  void close() {
    duck.close();
    skewers.forEach(Db::close);
  }

  static IntStream queries() {
    return IntStream.rangeClosed(1, Tpch.QUERIES);
  }

  @ParameterizedTest
  @MethodSource("queries")
  void givesDuckDbsAnswerOnTheNodes(int number) {
    List<String> statements = Tpch.statements(number);
    String[] preparations = statements.subList(0, statements.size() - 1).toArray(String[]::new);
    String query = Iterables.getLast(statements);
    duck.run(preparations);
    List<String> expected = duck.rows(query);
    assertThat(expected).isNotEmpty();
    for (Db db : skewers) {
      db.run(preparations);
      assertThat(Db.roughly(db.rows(query))).isEqualTo(Db.roughly(expected));
      assertThat(db.plan(query)).doesNotContain("by Calcite");
    }
  }
}
