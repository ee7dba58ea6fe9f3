package dev.skewer.node.data.array;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.IntStream;

/**
 * The columns and dimensions of an array. A table is an array without dimensions.
 *
 * @param duplicates whether several cells may share their coordinates
 */
public record ArraySchema(
    String name, List<Field> fields, List<Dimension> dimensions, boolean duplicates) {
  public List<ColumnType> types() {
    return Field.types(fields);
  }

  public List<Integer> dimensionColumns() {
    return dimensions.stream().map(Dimension::column).toList();
  }

  public boolean isTable() {
    return dimensions.isEmpty();
  }

  /** Whether the dimensions are the array's key. */
  public boolean hasUniqueCells() {
    return !isTable() && !duplicates && dimensions.stream().noneMatch(d -> d.tiling().floating());
  }

  /** "array sky" or "table ships", for messages. */
  public String title() {
    return (isTable() ? "table " : "array ") + name;
  }

  /** Each row's chunk number along each dimension. */
  public List<Column> chunksOf(Batch cells) {
    return dimensions.stream()
        .map(dimension -> dimension.tiling().chunksOf(cells.column(dimension.column())))
        .toList();
  }

  /**
   * Fails on the first row that has a NULL where none may be, overlong text, or a coordinate out of
   * range.
   */
  public void check(Batch cells) {
    for (int index = 0; index < fields.size(); index++) {
      Field field = fields.get(index);
      Column column = cells.column(index);
      for (int row = 0; !field.nullable() && column.nulls() != null && row < cells.size(); row++) {
        if (column.isNull(row)) {
          throw SqlState.NULL_VIOLATION.error(
              "%s: %s is NULL in %s", title(), field.name(), describe(cells, row));
        }
      }
    }
    for (int index = 0; index < fields.size(); index++) {
      checkLength(cells, index);
    }
    for (Dimension dimension : dimensions) {
      Column column = cells.column(dimension.column());
      for (int row = 0; row < cells.size(); row++) {
        long rank = Dimension.rank(column, row);
        if (rank < dimension.from() || rank > dimension.to()) {
          Field field = fields.get(dimension.column());
          throw SqlState.OUT_OF_RANGE.error(
              "%s: %s is out of range; %s goes from %s to %s",
              title(),
              describe(cells, row),
              field.name(),
              ValueText.format(Dimension.value(dimension.from(), field.type())),
              ValueText.format(Dimension.value(dimension.to(), field.type())));
        }
      }
    }
  }

  private void checkLength(Batch cells, int index) {
    ColumnType type = fields.get(index).type();
    if (type.isNumber()
        || type.precision() == 0
        || !(cells.column(index) instanceof BytesColumn values)) {
      return;
    }
    for (int row = 0; row < cells.size(); row++) {
      if (values.length(row) > type.precision()
          && !values.isNull(row)
          && (type.kind() == ColumnType.Kind.VARBINARY
              || values.text(row).codePoints().count() > type.precision())) {
        throw SqlState.TEXT_TOO_LONG.error(
            "%s: %s is too long for %s in %s",
            title(), fields.get(index).name(), type, describe(cells, row));
      }
    }
  }

  /** "cell (i = 1, j = 7)", or for a table the whole row. */
  public String describe(Batch cells, int row) {
    StringJoiner text = new StringJoiner(", ", isTable() ? "row (" : "cell (", ")");
    for (int index :
        isTable() ? IntStream.range(0, fields.size()).boxed().toList() : dimensionColumns()) {
      Object value = Values.get(cells.column(index), fields.get(index).type(), row);
      text.add(
          fields.get(index).name()
              + " = "
              + (value == null ? "NULL" : Ascii.truncate(ValueText.format(value), 40, "...")));
    }
    return text.toString();
  }
}
