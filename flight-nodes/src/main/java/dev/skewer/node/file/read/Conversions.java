package dev.skewer.node.file.read;

import com.google.common.base.Preconditions;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import java.util.Arrays;
import java.util.function.IntFunction;

/** The changes that a file's columns go through on their way to a query. */
final class Conversions {
  private Conversions() {}

  /** {@code place} names a row, for an error. */
  static Column convert(Column values, ColumnType from, ColumnType to, IntFunction<String> place) {
    if (from.equals(to)
        || (from.sameBitsAs(to)
            && to.precision() == 0
            && to.width() >= from.width()
            && !to.isList())) {
      return values;
    }
    ColumnBuilder converted = new ColumnBuilder(to, values.size());
    for (int row = 0; row < values.size(); row++) {
      Object value = Values.get(values, from, row);
      try {
        // Through text, a fraction is refused where a cast would round it.
        boolean byText = to.innermost().isInteger() && from.innermost().isNumber();
        Values.add(
            converted,
            to,
            value == null ? null : Casts.cast(byText ? ValueText.format(value) : value, to));
      } catch (SkewerException e) {
        throw e.at(place.apply(row));
      }
    }
    return converted.build();
  }

  /** NULL wherever the mask is true. A column of lists has a mask for each element. */
  static Column masked(Column values, ColumnType type, Column mask) {
    if (type.isList()) {
      FlatLists lists = FlatLists.of(values, type);
      FlatLists masks = FlatLists.of(mask, ColumnType.BOOLEAN.inLists(type.depth()));
      Preconditions.checkArgument(
          Arrays.equals(lists.offsets(), masks.offsets()),
          "a mask has another shape than its column");
      return new FlatLists(
              masked(lists.elements(), type.member(0), masks.elements()),
              lists.offsets(),
              lists.nulls())
          .toColumn();
    }
    boolean[] nulls = new boolean[values.size()];
    for (int row = 0; row < nulls.length; row++) {
      nulls[row] = values.isNull(row) || (!mask.isNull(row) && mask.longs()[row] != 0);
    }
    return values.withNulls(nulls);
  }
}
