package dev.skewer.adapter.attached.shuffle;

import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import java.util.List;

/** Builds conditions, which nodes can evaluate and {@link Select} can write for an engine. */
public final class Conditions {
  static final Expr TRUE = Expr.Literal.of(true, ColumnType.BOOLEAN);
  static final Expr FALSE = Expr.Literal.of(false, ColumnType.BOOLEAN);

  private Conditions() {}

  static Expr test(Expr.Builtin function, Expr... arguments) {
    return Expr.call(function, ColumnType.BOOLEAN, arguments);
  }

  static Expr not(Expr condition) {
    return test(Expr.Builtin.NOT, condition);
  }

  static Expr all(List<Expr> conditions) {
    return connect(Expr.Builtin.AND, conditions, TRUE, FALSE);
  }

  static Expr any(List<Expr> conditions) {
    return connect(Expr.Builtin.OR, conditions, FALSE, TRUE);
  }

  private static Expr connect(
      Expr.Builtin function, List<Expr> conditions, Expr neutral, Expr decisive) {
    List<Expr> open = conditions.stream().filter(condition -> !condition.equals(neutral)).toList();
    if (open.contains(decisive)) {
      return decisive;
    }
    if (open.isEmpty()) {
      return neutral;
    }
    return open.size() == 1 ? open.get(0) : new Expr.Call(function, open, ColumnType.BOOLEAN);
  }
}
