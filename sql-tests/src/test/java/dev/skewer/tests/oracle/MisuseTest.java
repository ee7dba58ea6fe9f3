package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Every function and every expression of {@code expressions.txt}, given operands of any type. Each
 * must answer, or be refused in words.
 */
class MisuseTest {
  private static final int TRIES = Integer.getInteger("tries", 3);
  private final Random random = new Random(Integer.getInteger("seed", 1));

  @Test
  void noCallEndsInAnInternalError() throws IOException, SQLException {
    List<String> failures = new ArrayList<>();
    int answered = 0;
    try (Db db = Db.onNodes(1)) {
      db.run("CREATE TABLE edges (" + Operands.columnDefinitions() + ")");
      db.insert(
          "edges",
          Stream.generate(() -> Operands.literals(Operands.row(random))).limit(4).toList(),
          1);
      for (String template :
          Iterables.concat(
              Operands.expressions().stream()
                  .map(line -> line.replaceFirst(" ==> .*", ""))
                  .toList(),
              calls(db))) {
        for (int i = 0; i < TRIES; i++) {
          String query =
              "SELECT "
                  + Operands.SLOT
                      .matcher(template)
                      .replaceAll(slot -> Matcher.quoteReplacement(operand()))
                  + " FROM edges";
          Answer answer = Answer.of(db, query);
          answered += answer.failure() == null ? 1 : 0;
          if (answer.failedWith("XX")
              || (answer.failure() != null
                  && answer.toString().matches(".*(Logical[A-Z]|java\\.|Exception).*"))) {
            failures.add(query + "\n  " + answer);
          }
        }
      }
    }
    assertThat(failures)
        .withFailMessage("%d failures:%n%s", failures.size(), String.join("\n", failures))
        .isEmpty();
    assertThat(answered).isGreaterThan(100 * TRIES);
  }

  /** Each function that the driver lists, with one to three operands. */
  private static List<String> calls(Db db) throws SQLException {
    List<String> calls = new ArrayList<>();
    try (ResultSet functions = db.connection().getMetaData().getFunctions(null, null, null)) {
      while (functions.next()) {
        for (String operands : List.of("({any})", "({any}, {any})", "({any}, {any}, {any})")) {
          calls.add(functions.getString("FUNCTION_NAME") + operands);
        }
      }
    }
    return calls;
  }

  private String operand() {
    Operands.Type type = Operands.TYPES.get(random.nextInt(Operands.TYPES.size()));
    return switch (random.nextInt(12)) {
      case 0 -> "NULL";
      case 1 -> "ARRAY[" + operand() + "]";
      case 2, 3 ->
          type.operand(type.constant(type.values().get(random.nextInt(type.values().size()))));
      case 4 ->
          List.of("1", "-2.5", "'a'", "'1'", "INTERVAL '1' MONTH", "x'01'").get(random.nextInt(6));
      default -> type.operand(type.column(random.nextInt(Operands.COLUMNS_PER_TYPE)));
    };
  }
}
