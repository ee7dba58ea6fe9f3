package dev.skewer.node.operator.join;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.RowSorter;
import dev.skewer.node.protocol.Operator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Keeps the first k rows of each group, under an order whose later keys are costly to get. Each
 * list of keys is asked for only the rows that still tie for a group's last place.
 *
 * <p>With k = 2 and the distances 1, 3, 3 and 7, the first keys keep the 1 and drop the 7. The next
 * keys see only the two 3s, which compete for one place.
 */
public final class FirstRows {
  /** Gives some keys of these rows. */
  public interface Keys {
    List<Column> of(int[] rows);
  }

  /** The positions {@code from} up to {@code to} compete for the places before {@code end}. */
  private record Contest(int from, int to, int end) {}

  private final int[] rows;
  private final boolean[] dropped;
  private List<Contest> contests = new ArrayList<>();

  /**
   * Takes over {@code rows}, in which the rows of a group lie together. {@code groups} is by
   * position.
   */
  public FirstRows(int[] rows, long[] groups, long keep) {
    this.rows = rows;
    this.dropped = new boolean[rows.length];
    for (int from = 0, to = 0; from < rows.length; from = to) {
      while (to < rows.length && groups[to] == groups[from]) {
        to++;
      }
      if (to - from > 1) {
        contests.add(new Contest(from, to, from + (int) Math.min(keep, to - from)));
      }
    }
  }

  /** Orders the rows that still compete by these keys, and drops those that lose. */
  @CanIgnoreReturnValue
  public FirstRows orderBy(Keys keys) {
    if (contests.isEmpty()) {
      return this;
    }
    int[] open = new int[contests.stream().mapToInt(contest -> contest.to - contest.from).sum()];
    long[] numbers = new long[open.length];
    int start = 0;
    for (Contest contest : contests) {
      System.arraycopy(rows, contest.from, open, start, contest.to - contest.from);
      Arrays.fill(numbers, start, start + contest.to - contest.from, start);
      start += contest.to - contest.from;
    }
    List<Column> columns = new ArrayList<>(keys.of(open));
    columns.add(0, new LongColumn(numbers));
    int[] order = RowSorter.ascending(columns, open.length);
    List<Contest> before = contests;
    contests = new ArrayList<>();
    start = 0;
    for (Contest contest : before) {
      int shift = start - contest.from;
      for (int at = contest.from; at < contest.to; at++) {
        rows[at] = open[order[at + shift]];
      }
      narrow(contest, columns, order, shift);
      start += contest.to - contest.from;
    }
    return this;
  }

  /**
   * The rows that are kept. Those that still tie for a last place are all kept if {@code withTies}.
   */
  public int[] kept(boolean withTies) {
    for (Contest contest : contests) {
      Arrays.fill(dropped, contest.end, contest.to, !withTies);
    }
    int count = 0;
    for (int at = 0; at < rows.length; at++) {
      rows[count] = rows[at];
      count += dropped[at] ? 0 : 1;
    }
    return Arrays.copyOf(rows, count);
  }

  /**
   * Drops the rows after those that tie with the last place's, which compete again if they are too
   * many.
   */
  private void narrow(Contest contest, List<Column> keys, int[] order, int shift) {
    int last = order[contest.end - 1 + shift];
    int to = contest.end;
    while (to < contest.to && same(keys, last, order[to + shift])) {
      to++;
    }
    Arrays.fill(dropped, to, contest.to, true);
    if (to > contest.end) {
      int from = contest.end - 1;
      while (from > contest.from && same(keys, last, order[from - 1 + shift])) {
        from--;
      }
      contests.add(new Contest(from, to, contest.end));
    }
  }

  private static boolean same(List<Column> keys, int row, int other) {
    for (Column key : keys) {
      if (!key.same(row, key, other)) {
        return false;
      }
    }
    return true;
  }

  /** Carries out a {@link Operator.KeepFirst} on one batch. Rows without an owner are all kept. */
  public static Batch keep(Batch batch, Operator.KeepFirst plan) {
    Column owner = batch.column(plan.owner());
    long[] owners = owner.longs();
    boolean crowded = false;
    for (int row = (int) Math.min(plan.keep(), batch.size()), first = 0;
        row < batch.size();
        row++, first++) {
      crowded |= owners[row] == owners[first];
    }
    if (!crowded || owner.isNull(0)) {
      return batch;
    }
    return batch.select(
        new FirstRows(Batch.sequence(0, batch.size()), owners, plan.keep())
            .orderBy(rows -> batch.select(rows).columns(plan.order()))
            .kept(false));
  }

  /** Whether some rows that still tie for a last place differ in these keys. */
  public boolean tiesDifferIn(Keys keys) {
    List<Column> columns =
        keys.of(
            contests.stream()
                .flatMapToInt(contest -> Arrays.stream(rows, contest.from, contest.to))
                .toArray());
    int start = 0;
    for (Contest contest : contests) {
      int first = start;
      start += contest.to - contest.from;
      if (IntStream.range(first + 1, start).anyMatch(row -> !same(columns, first, row))) {
        return true;
      }
    }
    return false;
  }
}
