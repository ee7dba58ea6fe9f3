package dev.skewer.node.file.split;

import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.runtime.Progress;
import java.util.List;
import java.util.stream.IntStream;

/** Reads a file's splits in order as one stream, decoding the next few on all cores meanwhile. */
public final class SplitStream {
  private SplitStream() {}

  /** {@code types} are the columns' own, in which {@code ranges} is shown their bounds. */
  public static BatchStream of(
      DataFile file,
      SplitFile source,
      List<Integer> columns,
      List<ColumnType> types,
      Ranges ranges) {
    List<Split> splits = source.splits();
    boolean[] wanted = mayPass(splits, columns, types, ranges);
    List<Integer> numbers =
        IntStream.range(0, splits.size()).filter(split -> wanted[split]).boxed().toList();
    Progress progress = file.scope().query().progress();
    numbers.forEach(split -> progress.expect(splits.get(split).bytes()));
    return ReadAhead.inOrder(
        numbers,
        columns.size(),
        split -> {
          file.scope().query().check();
          progress.advance(splits.get(split).bytes());
          return source.read(split, columns, types, null, bytes -> {});
        });
  }

  private static boolean[] mayPass(
      List<Split> splits, List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    boolean[] wanted = new boolean[splits.size()];
    for (int split = 0; split < wanted.length; split++) {
      boolean sameGroup = split > 0 && splits.get(split).group() == splits.get(split - 1).group();
      wanted[split] =
          sameGroup
              ? wanted[split - 1]
              : mayPass(splits.get(split).bounds(), columns, types, ranges);
    }
    return wanted;
  }

  private static boolean mayPass(
      Split.Bounds bounds, List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    long[] highest = bounds.highestWithNaN();
    for (int i = 0; i < columns.size(); i++) {
      int column = columns.get(i);
      long[] low = {bounds.lowest()[column]};
      long[] high = {highest[column]};
      if (Split.Bounds.areKnown(low[0], high[0])
          && low[0] <= high[0]
          && ranges.mayPass(
                      column,
                      Dimension.values(low, null, types.get(i)),
                      Dimension.values(high, null, types.get(i)))
                  .length
              == 0) {
        return false;
      }
    }
    return true;
  }
}
