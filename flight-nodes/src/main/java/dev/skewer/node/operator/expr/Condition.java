package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.protocol.Expr;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Finds the rows that pass a condition. Each conjunct sees only the rows that passed those before.
 */
public final class Condition {
  /** Keeps those of the first {@code count} rows that pass, and returns how many they are. */
  interface Conjunct {
    int keep(Batch batch, int[] rows, int count);
  }

  private final List<Conjunct> conjuncts;

  public Condition(Expr condition) {
    conjuncts = conjuncts(condition).toList();
  }

  private static Stream<Conjunct> conjuncts(Expr condition) {
    if (condition instanceof Expr.Call call && call.function() == Expr.Builtin.AND) {
      return call.arguments().stream().flatMap(Condition::conjuncts);
    }
    Evaluator general = Evaluator.of(condition);
    return Stream.of(
        Objects.<Conjunct>requireNonNullElse(
            ColumnTests.of(condition),
            (batch, rows, count) ->
                keepTrue(
                    general.evaluate(count == batch.size() ? batch : batch.select(rows, count)),
                    rows,
                    count)));
  }

  /** Writes the passing row numbers to {@code rows}, in order, and returns how many there are. */
  public int select(Batch batch, int[] rows) {
    int count = batch.size();
    for (int row = 0; row < count; row++) {
      rows[row] = row;
    }
    for (int i = 0; i < conjuncts.size() && count > 0; i++) {
      count = conjuncts.get(i).keep(batch, rows, count);
    }
    return count;
  }

  /** Keeps {@code rows[i]} where the i-th verdict is true, and returns how many are left. */
  public static int keepTrue(Column verdicts, int[] rows, int count) {
    long[] truths = (verdicts.nulls() == null ? verdicts : Logic.isTrue(verdicts)).longs();
    int kept = 0;
    for (int i = 0; i < count; i++) {
      rows[kept] = rows[i];
      kept += (int) truths[i];
    }
    return kept;
  }
}
