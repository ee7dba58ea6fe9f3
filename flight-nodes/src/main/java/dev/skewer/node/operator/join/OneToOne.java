package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.RowSorter;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Operator;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Takes pairs closest first, skipping those whose left or right row is taken.
 *
 * <p>The choice for one pair can depend on a chain of others, but most chains are short. If every
 * left row that wants a right row wants no other, that right row's contest is closed, and it can be
 * settled wherever its pairs are. The other pairs must be seen together with all that they are
 * chained to.
 */
public final class OneToOne {
  private final Operator.Settle plan;
  private final Taken lefts = new Taken();
  private final Taken rights = new Taken();

  /** For pairs that hold whole chains. */
  public OneToOne(Operator.Settle plan) {
    this.plan = plan;
  }

  /** The chosen ones of the next pairs, which come closest first. */
  public Batch choose(Batch pairs) {
    long[] leftIds = pairs.column(plan.leftId()).longs();
    long[] rightIds = pairs.column(plan.rightId()).longs();
    int[] chosen = new int[pairs.size()];
    int count = 0;
    for (int pair = 0; pair < chosen.length; pair++) {
      if (!lefts.has(leftIds[pair]) && !rights.has(rightIds[pair])) {
        lefts.add(leftIds[pair]);
        rights.add(rightIds[pair]);
        chosen[count++] = pair;
      }
    }
    return pairs.select(chosen, count);
  }

  /** Takes all pairs of some right rows. A pair that is still open comes out with its flag set. */
  public static Batch settleClosed(Batch pairs, Operator.Settle plan) {
    GroupTable table = new GroupTable(List.of(ColumnType.BIGINT));
    int[] rights = table.groupsOf(List.of(pairs.column(plan.rightId())), pairs.size());
    long[] hasOthers = pairs.column(plan.flag()).longs();
    boolean[] open = new boolean[table.size()];
    for (int pair = 0; pair < rights.length; pair++) {
      open[rights[pair]] |= hasOthers[pair] != 0;
    }
    int[] closed = IntStream.range(0, rights.length).filter(pair -> !open[rights[pair]]).toArray();
    boolean[] taken = new boolean[open.length];
    IntStream.Builder kept = IntStream.builder();
    for (int place :
        RowSorter.ascending(pairs.select(closed).columns(plan.order()), closed.length)) {
      if (!taken[rights[closed[place]]]) {
        taken[rights[closed[place]]] = true;
        kept.add(closed[place]);
      }
    }
    int[] rows =
        IntStream.concat(
                kept.build(), IntStream.range(0, rights.length).filter(pair -> open[rights[pair]]))
            .toArray();
    return flagged(
        pairs.select(rows),
        plan,
        new LongColumn(
            Arrays.stream(rows).mapToLong(pair -> open[rights[pair]] ? 1 : 0).toArray()));
  }

  /** The same pairs, all left open. */
  public static Batch leaveOpen(Batch pairs, Operator.Settle plan) {
    return flagged(pairs, plan, Values.repeat(ColumnType.BOOLEAN, true, pairs.size()));
  }

  private static Batch flagged(Batch pairs, Operator.Settle plan, Column flags) {
    return new Batch(
        pairs.size(), pairs.width(), index -> index == plan.flag() ? flags : pairs.column(index));
  }

  /**
   * Rows are numbered without gaps on each node, so a set of them takes about two bits for each row
   * there is.
   */
  private static final class Taken {
    private static final int PAGE_BITS = 9;
    private static final BitSet NONE = new BitSet();

    private final Map<Long, BitSet> pages = new HashMap<>();

    boolean has(long id) {
      return pages.getOrDefault(Column.mix(id >> PAGE_BITS), NONE).get(placeOf(id));
    }

    void add(long id) {
      pages.computeIfAbsent(Column.mix(id >> PAGE_BITS), page -> new BitSet()).set(placeOf(id));
    }

    private static int placeOf(long id) {
      return (int) id & ((1 << PAGE_BITS) - 1);
    }
  }
}
