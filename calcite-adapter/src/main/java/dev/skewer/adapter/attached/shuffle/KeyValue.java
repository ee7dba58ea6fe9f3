package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.protocol.Expr;

/** One value of a join key, which is not NULL and is ordered as Skewer orders it. */
record KeyValue(Column column, ColumnType type) implements Comparable<KeyValue> {
  static KeyValue at(Column column, ColumnType type, int row) {
    return new KeyValue(column.gather(new int[] {row}, 1), type);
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
  public int compareTo(KeyValue other) {
    return column.compare(0, other.column, 0);
  }
}
