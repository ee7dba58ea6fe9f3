package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Side;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Gives pairs that are known already, so that they can be ranked and made into rows like any
 * others.
 */
public final class ListedKernel implements Kernel {
  private final int[] probeRows;
  private final int[] buildRows;

  private ListedKernel(int[] probeRows, int[] buildRows) {
    this.probeRows = probeRows;
    this.buildRows = buildRows;
  }

  /** Carries out an {@link Operator.Choose} on all the rows of some left rows. */
  public static void choose(Batch rows, Joiner joiner, Consumer<Batch> sink) {
    int lefts = joiner.spec.leftTypes().size();
    GroupTable table = new GroupTable(List.of(ColumnType.BIGINT));
    int[] owners = table.groupsOf(List.of(rows.column(rows.width() - 1)), rows.size());
    int[] anyRow = new int[table.size()];
    IntStream.range(0, owners.length).forEach(row -> anyRow[owners[row]] = row);
    Batch right = new Batch(rows.size(), rows.columns(Batch.columnRange(lefts, rows.width() - 1)));
    Column partner = right.column(joiner.spec.rightKeys().get(0));
    int[] paired = IntStream.range(0, owners.length).filter(row -> !partner.isNull(row)).toArray();
    Kernel kernel =
        new ListedKernel(Arrays.stream(paired).map(row -> owners[row]).toArray(), paired);
    joiner.probe(
        new Joiner.BuildSide(right, kernel, Side.RIGHT),
        new Batch(rows.size(), lefts, rows::column).select(anyRow),
        sink);
  }

  @Override
  public void match(Batch probe, Pairs pairs) {
    for (int i = 0; i < probeRows.length; i++) {
      pairs.add(probeRows[i], buildRows[i]);
    }
  }

  @Override
  public String name() {
    return "listed pairs";
  }

  @Override
  public long heapBytes() {
    return 2L * Integer.BYTES * probeRows.length;
  }
}
