package dev.skewer.node.operator.order;

import com.google.common.math.LongMath;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.operator.aggregate.RangeAggregates;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.node.protocol.Windowing;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;

/**
 * Where each row's partition, peers and frame begin and end, among rows in a window's order. Ends
 * are exclusive.
 */
final class Frames {
  final int[] partitionStart;
  final int[] partitionEnd;
  final int[] peerStart;
  final int[] peerEnd;

  private final Batch rows;
  private final List<SortKey> order;

  Frames(Batch rows, Windowing windowing) {
    this.rows = rows;
    this.order = windowing.order();
    partitionStart = starts(rows.columns(windowing.partition()), new int[rows.size()]);
    partitionEnd = ends(partitionStart);
    peerStart = starts(rows.columns(order.stream().map(SortKey::column).toList()), partitionStart);
    peerEnd = ends(peerStart);
  }

  /** Each row's frame, as one range or as up to three around what is excluded, in order. */
  List<RangeAggregates.Ranges> of(Windowing.Call call) {
    int[] from = bounds(call.start(), false);
    int[] to = bounds(call.end(), true);
    if (call.exclusion() == Windowing.Exclusion.NO_OTHER) {
      return List.of(new RangeAggregates.Ranges(from, to));
    }
    boolean alone = call.exclusion() == Windowing.Exclusion.CURRENT_ROW;
    int own = call.exclusion() == Windowing.Exclusion.TIES ? 1 : 0;
    return List.of(
        new RangeAggregates.Ranges(
            from.clone(), each(row -> Math.min(to[row], alone ? row : peerStart[row]))),
        new RangeAggregates.Ranges(
            each(row -> Math.max(from[row], row)), each(row -> Math.min(to[row], row + own))),
        new RangeAggregates.Ranges(
            each(row -> Math.max(from[row], alone ? row + 1 : peerEnd[row])), to));
  }

  private int[] bounds(Windowing.Bound bound, boolean isEnd) {
    if (bound instanceof Windowing.RowsAway away) {
      return each(
          row ->
              (int)
                  Longs.constrainToRange(
                      LongMath.saturatedAdd(away.rows(), row + (isEnd ? 1 : 0)),
                      partitionStart[row],
                      partitionEnd[row]));
    } else if (bound instanceof Windowing.GroupsAway away) {
      int[] groups = each(row -> peerStart[row] == row ? 1 : 0);
      Arrays.parallelPrefix(groups, Integer::sum);
      return each(
          row ->
              Search.first(
                  partitionStart[row],
                  partitionEnd[row],
                  other ->
                      groups[other] - groups[row]
                          >= LongMath.saturatedAdd(away.groups(), isEnd ? 1 : 0)));
    } else if (bound instanceof Windowing.ValueAway away) {
      Column keys = Evaluator.of(away.key()).evaluate(rows);
      Column limits = Evaluator.of(away.limit()).evaluate(rows);
      int passed = isEnd ? 1 : 0;
      return each(
          row ->
              Search.first(
                  partitionStart[row],
                  partitionEnd[row],
                  other -> order.get(0).compare(keys, other, limits, row) >= passed));
    }
    return (isEnd ? peerEnd : peerStart).clone();
  }

  /** The first row of each row's run of equal keys, within the outer runs. */
  private static int[] starts(List<Column> keys, int[] outer) {
    int[] starts = new int[outer.length];
    for (int row = 1; row < starts.length; row++) {
      boolean same = outer[row] != row;
      for (int i = 0; same && i < keys.size(); i++) {
        same = keys.get(i).same(row, keys.get(i), row - 1);
      }
      starts[row] = same ? starts[row - 1] : row;
    }
    return starts;
  }

  private static int[] ends(int[] starts) {
    int[] ends = new int[starts.length];
    for (int row = ends.length - 1; row >= 0; row--) {
      ends[row] = row + 1 < ends.length && starts[row + 1] == starts[row] ? ends[row + 1] : row + 1;
    }
    return ends;
  }

  private int[] each(IntUnaryOperator value) {
    int[] values = new int[rows.size()];
    Arrays.setAll(values, value);
    return values;
  }
}
