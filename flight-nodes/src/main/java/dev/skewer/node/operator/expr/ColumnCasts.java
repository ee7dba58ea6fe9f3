package dev.skewer.node.operator.expr;

import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Decimals;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** CAST on columns: short cuts for the common conversions, and {@link Casts} for the rest. */
final class ColumnCasts {
  private ColumnCasts() {}

  static Column cast(Column column, ColumnType from, ColumnType to) {
    boolean limited = to.hasVaryingWidth() && to.precision() > 0;
    // Plans compute on the length of an interval as a BIGINT.
    if (from.equals(to)
        || (from.isInterval() && to.equals(ColumnType.BIGINT))
        || (from.equals(ColumnType.BIGINT) && to.isInterval())) {
      return column;
    }
    if (from.sameBitsAs(to)
        && !limited
        && !to.isComposite()
        && to.width() >= from.width()
        && (to.precision() == 0 || to.precision() >= from.precision())) {
      return column;
    }
    if (from.isList()
        && from.depth() == to.depth()
        && from.innermost().kind() != ColumnType.Kind.ROW) {
      return FlatLists.mapInnermost(
          column, from, elements -> cast(elements, from.innermost(), to.innermost()));
    }
    if (from.isInteger() && to.isInteger()) {
      long[] values = column.longs();
      long max = to.maxInteger();
      for (int row = 0; row < column.size(); row++) {
        if ((values[row] > max || values[row] < ~max) && !column.isNull(row)) {
          throw Casts.outOfRange(values[row], to);
        }
      }
      return column;
    }
    if (from.isInteger() && to.kind() == ColumnType.Kind.DOUBLE) {
      long[] values = column.longs();
      double[] converted = new double[column.size()];
      for (int row = 0; row < converted.length; row++) {
        converted[row] = (double) values[row];
      }
      return new DoubleColumn(converted, converted.length, column.nulls());
    }
    if ((from.isInstant() && to.isInstant())
        || Set.of(ColumnType.Kind.TIME, ColumnType.Kind.TIMESTAMP)
            .equals(EnumSet.of(from.kind(), to.kind()))) {
      return Dates.cast(column, from, to);
    }
    Column rescaled =
        from.isInteger() || from.kind() == ColumnType.Kind.DECIMAL
            ? ofShortDecimals(column, from, to)
            : null;
    if (rescaled != null) {
      return rescaled;
    }
    ColumnBuilder converted = new ColumnBuilder(to, column.size());
    for (int row = 0; row < column.size(); row++) {
      Object value = Values.get(column, from, row);
      Object cast = value == null ? null : Casts.cast(value, to);
      Values.add(converted, to, limited && cast != null ? truncate(cast, to.precision()) : cast);
    }
    return converted.build();
  }

  /** TRY_CAST, which gives NULL for a value that CAST would refuse. */
  static Column tryCast(Column column, ColumnType from, ColumnType to) {
    ColumnBuilder converted = new ColumnBuilder(to, column.size());
    for (int row = 0; row < column.size(); row++) {
      try {
        converted.add(cast(column.gather(new int[] {row}, 1), from, to), 0);
      } catch (SkewerException e) {
        if (!e.state().blamesData()) {
          throw e;
        }
        converted.addNull();
      }
    }
    return converted.build();
  }

  /** Null unless the values are small enough to be converted exactly as longs. */
  private static @Nullable Column ofShortDecimals(Column column, ColumnType from, ColumnType to) {
    try {
      if (to.kind() == ColumnType.Kind.DECIMAL && to.scale() >= from.scale()) {
        return Decimals.of(
            Decimals.unscaled(column, to.scale() - from.scale()),
            column.size(),
            column.nulls(),
            to);
      } else if (to.kind() != ColumnType.Kind.DOUBLE) {
        return null;
      }
      // One division of two numbers that doubles hold exactly is rounded rightly.
      long[] values = Decimals.unscaled(column, 0);
      double divisor = (double) LongMath.checkedPow(10, from.scale());
      double[] converted = new double[column.size()];
      for (int row = 0; row < converted.length; row++) {
        if (values[row] >> 53 != values[row] >> 63) {
          return null;
        }
        converted[row] = (double) values[row] / divisor;
      }
      return new DoubleColumn(converted, converted.length, column.nulls());
    } catch (ArithmeticException tooLong) {
      return null;
    }
  }

  private static Object truncate(Object value, int length) {
    if (value instanceof String text) {
      return text.codePointCount(0, text.length()) <= length
          ? text
          : text.substring(0, text.offsetByCodePoints(0, length));
    }
    byte[] bytes = (byte[]) value;
    return Arrays.copyOf(bytes, Math.min(length, bytes.length));
  }
}
