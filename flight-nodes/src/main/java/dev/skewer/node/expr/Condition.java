package dev.skewer.node.expr;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.Column;
import dev.skewer.node.plan.Expr;
import java.util.List;

/**
 * Finds the rows that pass a condition. Each conjunct sees only the rows that passed those before.
 */
public final class Condition {
  private final List<Evaluator> conjuncts;

  public Condition(Expr condition) {
    conjuncts =
        Evaluator.all(
            condition instanceof Expr.Call call && call.function() == Expr.Builtin.AND
                ? call.arguments()
                : List.of(condition));
  }

  /** Writes the passing row numbers to {@code rows}, in order, and returns how many there are. */
  public int select(Batch batch, int[] rows) {
    int count = batch.size();
    for (int row = 0; row < count; row++) {
      rows[row] = row;
    }
    for (Evaluator conjunct : conjuncts) {
      Column verdicts =
          conjunct.evaluate(count == batch.size() ? batch : batch.select(rows, count));
      count = keepTrue(verdicts, rows, count);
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
