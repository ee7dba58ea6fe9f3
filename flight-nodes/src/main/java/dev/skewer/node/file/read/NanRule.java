package dev.skewer.node.file.read;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;

/** What becomes of the NaN in a file. */
enum NanRule {
  NULL,
  KEEP,

  /** It is kept, but since SQL takes it for the greatest of all numbers, the user is told. */
  KEEP_AND_WARN;

  /** The values of the option {@code nan}. */
  private enum Asked {
    NULL,
    KEEP
  }

  static NanRule of(Options options, NanRule usual) {
    return options.choice("nan", Asked.class).map(asked -> valueOf(asked.name())).orElse(usual);
  }

  Column apply(Column values, ColumnType type, DataFile file, String column) {
    if (this == KEEP || !type.innermost().isFloating()) {
      return values;
    } else if (this == NULL) {
      return FlatLists.mapInnermost(values, type, NanRule::toNull);
    }
    if (!type.isList() && ((DoubleColumn) values).holdsNaN()) {
      file.warn(
          "NaN in " + column,
          "column "
              + column
              + " holds NaN, which is greater than every number and makes sums NaN; to take it as missing, use read_file(..., nan => 'null'), or say nan => 'keep'");
    }
    return values;
  }

  private static Column toNull(Column values) {
    if (!((DoubleColumn) values).holdsNaN()) {
      return values;
    }
    double[] numbers = values.doubles();
    boolean[] nulls = new boolean[values.size()];
    for (int row = 0; row < nulls.length; row++) {
      nulls[row] = values.isNull(row) || Double.isNaN(numbers[row]);
    }
    return values.withNulls(nulls);
  }
}
