package dev.skewer.node.operator.grid;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Sampling;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.IntStream;

/** The cells of one chunk of a stored array, found by their coordinates. */
public final class ChunkCells implements Cells {
  private final List<Sampling.Axis> axes;
  private final GroupTable table;
  private final Batch values;

  /** The rows have a coordinate for each axis, and then the values. */
  public ChunkCells(Sampling sampling, Batch rows) {
    this.axes = sampling.axes();
    this.table = new GroupTable(axes.stream().map(Sampling.Axis::type).toList());
    this.values =
        new Batch(rows.size(), rows.columns(Batch.columnRange(axes.size(), rows.width())));
    int[] groups = table.groupsOf(rows.columns(Batch.columnRange(0, axes.size())), rows.size());
    for (int row = 0; row < rows.size(); row++) {
      if (groups[row] != row) {
        StringJoiner cell = new StringJoiner(", ");
        for (int a = 0; a < axes.size(); a++) {
          cell.add(
              axes.get(a).name()
                  + " = "
                  + ValueText.format(
                      requireNonNull(Values.get(rows.column(a), axes.get(a).type(), row))));
        }
        throw SqlState.DUPLICATE_KEY.error(
            "INTERPOLATE needs one value for each cell, but the cell (%s) comes twice", cell);
      }
    }
  }

  @Override
  public Found find(int[][] steps, int count) {
    return new Found(
        values,
        table.find(
            IntStream.range(0, axes.size())
                .mapToObj(a -> axes.get(a).valuesAt(steps[a], null))
                .toList(),
            count));
  }
}
