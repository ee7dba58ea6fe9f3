package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import java.util.List;

/**
 * Three-valued logic and CASE. An operand is evaluated only on the rows that are still undecided,
 * so {@code x <> 0 AND 1 / x > 2} never divides by zero.
 */
public final class Logic {
  private Logic() {}

  /** AND if {@code decisive} is 0, OR if it is 1: that value in any operand settles the row. */
  static Column connect(List<Evaluator> operands, long decisive, Batch batch) {
    int count = batch.size();
    long[] truths = new long[count];
    Arrays.fill(truths, 1 - decisive);
    boolean[] unknown = new boolean[count];
    boolean anyUnknown = false;
    int[] open = Batch.sequence(0, count);
    for (Evaluator operand : operands) {
      Column column = operand.evaluate(count == batch.size() ? batch : batch.select(open, count));
      long[] values = column.longs();
      anyUnknown |= column.nulls() != null;
      int stillOpen = 0;
      for (int i = 0; i < count; i++) {
        int row = open[i];
        if (!column.isNull(i) && values[i] == decisive) {
          truths[row] = decisive;
          unknown[row] = false;
        } else {
          unknown[row] |= column.isNull(i);
          open[stillOpen++] = row;
        }
      }
      count = stillOpen;
    }
    return new LongColumn(truths, batch.size(), anyUnknown ? unknown : null);
  }

  /** CASE: conditions and values in turn, then the value for the rows that no condition took. */
  static Column choose(List<Evaluator> operands, ColumnType type, Batch batch) {
    ColumnBuilder values = new ColumnBuilder(type, batch.size());
    int[] positions = new int[batch.size()];
    int[] open = Batch.sequence(0, batch.size());
    int openCount = batch.size();
    for (int branch = 0; openCount > 0; branch += 2) {
      boolean isElse = branch == operands.size() - 1;
      long[] truths =
          isElse
              ? null
              : isTrue(operands.get(branch).evaluate(batch.select(open, openCount))).longs();
      int[] taken = new int[openCount];
      int takenCount = 0;
      int stillOpen = 0;
      for (int i = 0; i < openCount; i++) {
        if (truths == null || truths[i] != 0) {
          positions[open[i]] = values.size() + takenCount;
          taken[takenCount++] = open[i];
        } else {
          open[stillOpen++] = open[i];
        }
      }
      openCount = stillOpen;
      values.addAll(
          operands.get(isElse ? branch : branch + 1).evaluate(batch.select(taken, takenCount)));
    }
    return values.build().gather(positions, batch.size());
  }

  /** True, or an error if a subquery that stands for a value had more rows than one. */
  public static boolean atMostOne(long rows) {
    if (rows > 1) {
      throw SqlState.TOO_MANY_ROWS.error(
          "a subquery that is used as a value gave more than one row");
    }
    return true;
  }

  static Column atMostOne(Column rows) {
    Arrays.stream(rows.longs(), 0, rows.size()).forEach(Logic::atMostOne);
    return Values.repeat(ColumnType.BOOLEAN, true, rows.size());
  }

  static Column not(Column operand) {
    long[] values = operand.longs();
    long[] truths = new long[operand.size()];
    for (int row = 0; row < truths.length; row++) {
      truths[row] = 1 - values[row];
    }
    return new LongColumn(truths, truths.length, operand.nulls());
  }

  static Column isNull(Column operand) {
    long[] truths = new long[operand.size()];
    for (int row = 0; row < truths.length; row++) {
      truths[row] = operand.isNull(row) ? 1 : 0;
    }
    return new LongColumn(truths);
  }

  static Column isTrue(Column operand) {
    long[] values = operand.longs();
    long[] truths = new long[operand.size()];
    for (int row = 0; row < truths.length; row++) {
      truths[row] = operand.isNull(row) ? 0 : values[row];
    }
    return new LongColumn(truths);
  }
}
