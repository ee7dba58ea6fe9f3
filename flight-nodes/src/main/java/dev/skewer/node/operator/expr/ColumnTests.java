package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.protocol.Expr;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The commonest conjuncts, tested in place: a column against a constant, or against any of a few.
 */
final class ColumnTests {
  private ColumnTests() {}

  /** Null if the conjunct is of another kind. */
  static Condition.@Nullable Conjunct of(Expr conjunct) {
    List<Expr> choices =
        conjunct instanceof Expr.Call call && call.function() == Expr.Builtin.OR
            ? call.arguments()
            : List.of(conjunct);
    int[] accepted = new int[choices.size()];
    Column[] constants = new Column[choices.size()];
    int column = -1;
    for (int i = 0; i < accepted.length; i++) {
      if (!(choices.get(i) instanceof Expr.Call call
          && Comparisons.accepted(call.function()) != 0
          && call.arguments().get(0) instanceof Expr.Input input
          && (i == 0 || input.index() == column)
          && call.arguments().get(1) instanceof Expr.Literal literal
          && literal.text() != null)) {
        return null;
      }
      column = input.index();
      accepted[i] = Comparisons.accepted(call.function());
      constants[i] = Values.repeat(literal.type(), literal.value(), 1);
    }
    int index = column;
    return (batch, rows, count) -> {
      Column values = batch.column(index);
      int known = values.nulls() == null ? count : keepKnown(values, rows, count);
      if (values instanceof BytesColumn texts) {
        return keepTexts(texts, constants, accepted, rows, known);
      }
      long[] ranks =
          Arrays.stream(constants).mapToLong(constant -> constant.leadingBits()[0]).toArray();
      return ranks.length == 1
          ? keepRanks(values.leadingBits(), ranks[0], accepted[0], rows, known)
          : keepRanks(values.leadingBits(), ranks, accepted, rows, known);
    };
  }

  private static int keepKnown(Column values, int[] rows, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      rows[kept] = rows[i];
      kept += values.isNull(rows[kept]) ? 0 : 1;
    }
    return kept;
  }

  private static int keepRanks(long[] values, long constant, int accepted, int[] rows, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      int row = rows[i];
      rows[kept] = row;
      kept += Comparisons.verdict(accepted, values[row], constant);
    }
    return kept;
  }

  private static int keepRanks(
      long[] values, long[] constants, int[] accepted, int[] rows, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      int row = rows[i];
      int passes = 0;
      for (int choice = 0; choice < constants.length; choice++) {
        passes |= Comparisons.verdict(accepted[choice], values[row], constants[choice]);
      }
      rows[kept] = row;
      kept += passes;
    }
    return kept;
  }

  private static int keepTexts(
      BytesColumn texts, Column[] constants, int[] accepted, int[] rows, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      int row = rows[i];
      int passes = 0;
      for (int choice = 0; choice < constants.length; choice++) {
        BytesColumn constant = (BytesColumn) constants[choice];
        if (accepted[choice] != Comparisons.SAME || texts.length(row) == constant.length(0)) {
          passes |= Comparisons.verdict(accepted[choice], texts.compare(row, constant, 0), 0);
        }
      }
      rows[kept] = row;
      kept += passes;
    }
    return kept;
  }
}
