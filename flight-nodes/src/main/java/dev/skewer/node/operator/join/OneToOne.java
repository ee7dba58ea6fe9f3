package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.RowSorter;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Operator;
import java.util.List;

/**
 * Takes pairs closest first, skipping those whose left or right row is taken.
 *
 * <p>The choice for one pair can depend on a chain of others, but most chains are short. If every
 * left row that wants a right row wants no other, that right row's contest is closed, and it can be
 * settled wherever its pairs are. Only the pairs of the other right rows need to be seen together.
 */
public final class OneToOne {
  private OneToOne() {}

  /** Takes all pairs of some right rows. A pair that is still open comes out with its flag set. */
  public static Batch settle(Batch pairs, Operator.Settle plan) {
    int[] order = RowSorter.ascending(pairs.columns(plan.order()), pairs.size());
    int[] rights = numbered(pairs, plan.rightId());
    int[] lefts = numbered(pairs, plan.leftId());
    boolean[] open = new boolean[pairs.size()];
    long[] hasOthers = pairs.column(plan.flag()).longs();
    for (int pair = 0; pair < order.length && !plan.last(); pair++) {
      open[rights[pair]] |= hasOthers[pair] != 0;
    }
    boolean[] rightTaken = new boolean[pairs.size()];
    boolean[] leftTaken = new boolean[pairs.size()];
    long[] flags = new long[pairs.size()];
    int kept = 0;
    for (int pair : order.clone()) {
      if (open[rights[pair]] || (!rightTaken[rights[pair]] && !leftTaken[lefts[pair]])) {
        rightTaken[rights[pair]] = true;
        leftTaken[lefts[pair]] = true;
        flags[kept] = open[rights[pair]] ? 1 : 0;
        order[kept++] = pair;
      }
    }
    Batch chosen = pairs.select(order, kept);
    Column flag = new LongColumn(flags, kept, null);
    return new Batch(
        kept, pairs.width(), index -> index == plan.flag() ? flag : chosen.column(index));
  }

  private static int[] numbered(Batch pairs, int id) {
    return new GroupTable(List.of(ColumnType.BIGINT))
        .groupsOf(List.of(pairs.column(id)), pairs.size());
  }
}
