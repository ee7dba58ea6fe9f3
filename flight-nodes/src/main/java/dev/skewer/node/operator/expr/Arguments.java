package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The arguments of a scalar function in one row. The typed getters are for those that are not NULL.
 */
record Arguments(List<Column> columns, List<ColumnType> types, int row) {
  int count() {
    return columns.size();
  }

  boolean has(int index) {
    return index < columns.size();
  }

  @Nullable Object value(int index) {
    return Values.get(columns.get(index), types.get(index), row);
  }

  /** The argument as a value of another type. */
  Object as(int index, ColumnType type) {
    return Casts.cast(requireNonNull(value(index)), type);
  }

  String text(int index) {
    return ValueText.format(requireNonNull(value(index)));
  }

  /**
   * An integer, the length of an interval, or a TIMESTAMP's microseconds. Other numbers are
   * rounded.
   */
  long whole(int index) {
    ColumnType type = types.get(index);
    boolean asStored = type.layout() == ColumnType.Layout.LONGS && !type.isDecimal();
    return asStored ? columns.get(index).longs()[row] : (Long) as(index, ColumnType.BIGINT);
  }

  /**
   * A position or a count in a text. No text is long enough to tell a larger one from the largest
   * int.
   */
  long position(int index) {
    return Ints.saturatedCast(whole(index));
  }

  double floating(int index) {
    return (Double) as(index, ColumnType.DOUBLE);
  }

  BigDecimal exact(int index) {
    return (BigDecimal) as(index, ColumnType.NUMERIC);
  }

  LocalDateTime stamp(int index) {
    return value(index) instanceof LocalTime time
        ? time.atDate(LocalDate.EPOCH)
        : (LocalDateTime) as(index, ColumnType.TIMESTAMP);
  }

  List<?> members(int index) {
    return (List<?>) requireNonNull(value(index));
  }

  /** All the arguments, NULLs too. */
  List<@Nullable Object> values() {
    return IntStream.range(0, count()).<@Nullable Object>mapToObj(this::value).toList();
  }
}
