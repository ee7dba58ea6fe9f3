package dev.skewer.node.file.write.grid;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.RowSorter;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.aggregate.GroupTable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Collects the steps of one dimension. They are numbered as they come, and are put in order once
 * all are known.
 */
final class GridAxis {
  private final GridColumn column;
  private final GroupTable steps;

  GridAxis(GridColumn column) {
    this.column = column;
    this.steps = new GroupTable(List.of(column.held()));
  }

  GridColumn column() {
    return column;
  }

  int length() {
    return steps.size();
  }

  long heapBytes() {
    return steps.heapBytes();
  }

  /** The number of each row's step. */
  Column number(Column given) {
    Column values = column.measure(given);
    if ((values instanceof DoubleColumn doubles && doubles.holdsNaN())
        || (values.nulls() != null && IntStream.range(0, values.size()).anyMatch(values::isNull))) {
      throw SqlState.NULL_VIOLATION.error(
          "the dimension %s is NULL or NaN in some row, which so has no cell; leave such rows out",
          column.field().name());
    }
    return new LongColumn(
        Arrays.stream(steps.groupsOf(List.of(values), values.size())).asLongStream().toArray());
  }

  /** The steps, by their numbers. */
  Column values() {
    return steps.keys().column(0);
  }

  /** By number, each step's index. An axis ascends, unless its steps came in descending order. */
  int[] indexes() {
    int[] ascending = RowSorter.ascending(List.of(values()), length());
    int[] indexes = Batch.sequence(0, length());
    if (IntStream.range(0, length()).anyMatch(index -> ascending[index] != length() - 1 - index)) {
      IntStream.range(0, length()).forEach(index -> indexes[ascending[index]] = index);
    }
    return indexes;
  }

  /** Such as {@code lat = 52.25}. */
  String describe(int number) {
    return column.field().name()
        + " = "
        + ValueText.format(requireNonNull(Values.get(values(), column.held(), number)));
  }
}
