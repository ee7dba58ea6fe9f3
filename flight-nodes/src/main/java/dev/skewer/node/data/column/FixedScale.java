package dev.skewer.node.data.column;

import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.util.List;

/** Gives NUMERIC columns a scale, for the formats whose decimals need one. No value is rounded. */
public final class FixedScale {
  public static final ColumnType TYPE = ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, 18);

  private FixedScale() {}

  /** The columns that {@link #of(Batch, List)} gives. */
  public static List<Field> of(List<Field> fields) {
    return fields.stream()
        .map(field -> field.type().equals(ColumnType.NUMERIC) ? field.withType(TYPE) : field)
        .toList();
  }

  /** Fails on a value that does not fit. */
  public static Batch of(Batch rows, List<Field> fields) {
    if (!Field.types(fields).contains(ColumnType.NUMERIC)) {
      return rows;
    }
    return new Batch(
        rows.size(),
        rows.width(),
        index ->
            fields.get(index).type().equals(ColumnType.NUMERIC)
                ? scaled(rows.column(index), fields.get(index).name())
                : rows.column(index));
  }

  private static Column scaled(Column column, String name) {
    ColumnBuilder scaled = new ColumnBuilder(TYPE, column.size());
    for (int row = 0; row < column.size(); row++) {
      BigDecimal value = (BigDecimal) Values.get(column, ColumnType.NUMERIC, row);
      if (value != null
          && (value.scale() > TYPE.scale()
              || value.precision() - value.scale() > TYPE.wholeDigits())) {
        throw SqlState.OUT_OF_RANGE.error(
            "column %s is a NUMERIC, which this format holds as %s, and %s does not fit that; cast the column to DOUBLE or to a DECIMAL with a scale",
            name, TYPE, ValueText.format(value));
      }
      Values.add(scaled, TYPE, value == null ? null : value.setScale(TYPE.scale()));
    }
    return scaled.build();
  }
}
