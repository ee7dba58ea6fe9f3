package dev.skewer.node.data.array;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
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
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.IntStream;

/**
 * The columns and dimensions of an array. A table is an array without dimensions.
 *
 * @param duplicates whether several cells may share their coordinates
 * @param defaults the SQL of each DEFAULT, by its column's name
 */
public record ArraySchema(
    String name,
    List<Field> fields,
    List<Dimension> dimensions,
    boolean duplicates,
    @JsonSetter(nulls = Nulls.AS_EMPTY) List<Key> keys,
    @JsonSetter(nulls = Nulls.AS_EMPTY) Map<String, String> defaults) {
  /**
   * PRIMARY KEY or UNIQUE: no two rows have the same values in these columns, unless one of the
   * values is NULL.
   */
  public record Key(List<String> columns, boolean primary) {}

  public ArraySchema(
      String name, List<Field> fields, List<Dimension> dimensions, boolean duplicates) {
    this(name, fields, dimensions, duplicates, List.of(), Map.of());
  }

  /**
   * The columns that identify a row: those of the PRIMARY KEY, or else the dimensions if they are
   * unique.
   */
  public List<Integer> primaryKey() {
    return keys.stream()
        .filter(Key::primary)
        .findFirst()
        .map(this::positions)
        .orElse(hasUniqueCells() ? dimensionColumns() : List.of());
  }

  public List<Integer> positions(Key key) {
    return key.columns.stream().map(Field.names(fields)::indexOf).toList();
  }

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
