package dev.skewer.adapter.federation;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.column.Column;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Values;
import dev.skewer.node.plan.Expr;

/** One value of a join key, which is not NULL and is ordered as Skewer orders it. */
record Key(Column column, ColumnType type) implements Comparable<Key> {
  static Key at(Column column, ColumnType type, int row) {
    return new Key(column.gather(new int[] {row}, 1), type);
  }

  Object value() {
    return requireNonNull(Values.get(column, type, 0));
  }

  Expr literal() {
    return Expr.Literal.of(value(), type);
  }

  /** Where it lies on a line, for interpolating. Text goes by its first bytes. */
  double position() {
    if (value() instanceof Number number) {
      return number.doubleValue();
    }
    return (double) column.leadingBits()[0];
  }

  @Override
  public int compareTo(Key other) {
    return column.compare(0, other.column, 0);
  }
}
