package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Every expression in {@code expressions.txt}, over columns and over constants with edge values,
 * against PostgreSQL. {@code -Dseed=N -Dseeds=N} tries other rows, and {@code -Dtypings=N} more of
 * the combinations of types.
 */
class PostgresExpressionTest {
  private static final int FIRST_SEED = Integer.getInteger("seed", 1);
  private static final int TYPINGS = Integer.getInteger("typings", 6);
  private static final int ROWS = 12;

  /**
   * PostgreSQL's errors that docs/sql.md lists as differences. In Skewer the result is NaN, an
   * infinity or zero, or else has a wider type.
   */
  private static final Pattern LISTED_ERRORS =
      Pattern.compile(
          "value out of range: (over|under)flow|input is out of range|cannot take (logarithm|square root)|zero raised to a negative|a negative number raised to a non-integer|field position must not be zero");

  private final List<String> differences = new ArrayList<>();
  private int compared;

  /** One expression with a type for each of its slots. */
  private record Typed(String own, String postgres, List<Operands.Type> types) {
    String write(boolean forPostgres, BiFunction<Operands.Type, String, String> storedAs) {
      List<String> operands = new ArrayList<>();
      for (Operands.Type type : types) {
        operands.add(
            type.operand(
                storedAs.apply(type, type.column(operands.size() % Operands.COLUMNS_PER_TYPE))));
      }
      Iterator<String> inOrder = operands.iterator();
      return forPostgres && !postgres.isEmpty()
          ? Pattern.compile("\\$(\\d)")
              .matcher(postgres)
              .replaceAll(
                  mark ->
                      Matcher.quoteReplacement(operands.get(Integer.parseInt(mark.group(1)) - 1)))
          : Operands.SLOT.matcher(own).replaceAll(slot -> Matcher.quoteReplacement(inOrder.next()));
    }
  }

  @Test
  void expressionsAgree() throws IOException {
    List<String> lines = Operands.expressions();
    try (Db postgres = Postgres.FIRST.create("expressions");
        Db skewer = Db.onNodes(1)) {
      postgres.run("SET TIME ZONE 'UTC'");
      for (int seed = FIRST_SEED; seed < FIRST_SEED + Integer.getInteger("seeds", 1); seed++) {
        Random random = new Random(seed);
        List<Map<String, Optional<String>>> rows =
            Stream.generate(() -> Operands.row(random)).limit(ROWS).toList();
        load(postgres, rows);
        load(skewer, rows);
        for (String line : lines) {
          typings(line, random)
              .forEach(expression -> compare(expression, rows, postgres, skewer, random));
        }
      }
    }
    assertThat(differences)
        .withFailMessage(
            "%d differences in %d:%n%s",
            differences.size(), compared, String.join("\n", differences))
        .isEmpty();
    assertThat(compared).isGreaterThan(lines.size() * ROWS);
  }

  private static void load(Db db, List<Map<String, Optional<String>>> rows) {
    db.run(
        "DROP TABLE IF EXISTS edges",
        "CREATE TABLE edges (id INTEGER, " + Operands.columnDefinitions() + ")");
    db.insert(
        "edges",
        IntStream.range(0, rows.size())
            .mapToObj(id -> id + ", " + Operands.literals(rows.get(id)))
            .toList(),
        1);
  }

  /** Some of the ways to fill the slots. All slots named "same" get one type. */
  private static List<Typed> typings(String line, Random random) {
    List<String> forms = Splitter.on(" ==> ").splitToList(line);
    List<String> slots =
        Operands.SLOT.matcher(forms.get(0)).results().map(slot -> slot.group(1)).toList();
    List<List<Operands.Type>> all =
        new ArrayList<>(Lists.cartesianProduct(Lists.transform(slots, Operands::of)));
    all.removeIf(
        types ->
            IntStream.range(0, slots.size())
                .anyMatch(
                    i ->
                        slots.get(i).equals("same")
                            && !types.get(i).equals(types.get(slots.indexOf("same")))));
    Collections.shuffle(all, random);
    return all.stream()
        .limit(TYPINGS)
        .map(types -> new Typed(forms.get(0), Iterables.get(forms, 1, ""), types))
        .toList();
  }

  /** One row's error would hide the others' values, so the rows are then tried one by one. */
  private void compare(
      Typed expression,
      List<Map<String, Optional<String>>> rows,
      Db postgres,
      Db skewer,
      Random random) {
    Function<Boolean, String> overColumns =
        forPostgres ->
            "SELECT " + expression.write(forPostgres, (type, column) -> column) + " FROM edges ";
    IntFunction<Function<Boolean, String>> overConstants =
        id ->
            forPostgres ->
                "SELECT "
                    + expression.write(
                        forPostgres,
                        (type, column) -> type.constant(rows.get(id).get(column).orElse(null)));
    boolean quotients = expression.own.contains("/");
    compared += rows.size();
    if (!Answer.of(postgres, overColumns.apply(true) + "ORDER BY id")
        .agreesWith(Answer.of(skewer, overColumns.apply(false) + "ORDER BY id"), quotients)) {
      for (int id = 0; id < rows.size(); id++) {
        String where = "WHERE id = " + id;
        if (differs(
            expression,
            Answer.of(postgres, overColumns.apply(true) + where),
            Answer.of(skewer, overColumns.apply(false) + where),
            "as columns, " + overConstants.apply(id).apply(false))) {
          return;
        }
      }
    }
    Function<Boolean, String> constant = overConstants.apply(random.nextInt(rows.size()));
    differs(
        expression,
        Answer.of(postgres, constant.apply(true)),
        Answer.of(skewer, constant.apply(false)),
        constant.apply(false));
  }

  /** Notes the difference, if there is one. */
  @CanIgnoreReturnValue
  private boolean differs(Typed expression, Answer expected, Answer actual, String query) {
    if (expected.agreesWith(actual, expression.own.contains("/"))
        || (expected.failedWith("22") && actual.failedWith("22"))
        || isListed(expression, expected, actual)) {
      return false;
    }
    differences.add(query + "\n  expected " + expected + "\n  but got " + actual);
    return true;
  }

  private static boolean isListed(Typed expression, Answer expected, Answer actual) {
    boolean floating =
        actual.values().stream().anyMatch(value -> value.orElse(null) instanceof Double);
    boolean followsIeee = floating && expected.failedWith("22012");
    boolean hasNoSuchNumeric =
        actual.failedWith("22003")
            && expression.own.contains("NUMERIC")
            && expected.values().stream().anyMatch(value -> value.orElse(null) instanceof Double);
    boolean passes38Digits =
        actual.failedWith("22003") && actual.toString().contains("for DECIMAL(38");
    boolean keepsItsIntegerType = actual.failedWith("22003") && expression.own.startsWith("round(");
    return keepsItsIntegerType
        || followsIeee
        || hasNoSuchNumeric
        || passes38Digits
        || (actual.failure() == null && LISTED_ERRORS.matcher(expected.toString()).find());
  }
}
