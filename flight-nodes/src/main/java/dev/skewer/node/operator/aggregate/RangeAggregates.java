package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.stream.IntStream;

/**
 * An aggregate over many ranges of rows at once, as window frames need.
 *
 * <p>It climbs a segment tree a level at a time. A range with an odd end takes that one node into
 * its result, and then all ranges and nodes are halved:
 *
 * <pre>
 * rows 1 up to 7    level 0: takes rows 1 and 6    level 1: takes the pairs (2, 3) and (4, 5)
 * </pre>
 *
 * <p>So n ranges of length w cost n log w merges, and nothing is ever subtracted, which would lose
 * digits.
 */
public final class RangeAggregates {
  /**
   * Rows {@code from[i]} up to {@code to[i]} count towards result {@code i}. The arrays are used
   * up.
   */
  public record Ranges(int[] from, int[] to) {}

  private final Aggregation.Call call;
  private final List<ColumnType> types;
  private final QueryContext query;

  public RangeAggregates(Aggregation.Call call, List<ColumnType> types, QueryContext query) {
    this.call = call;
    this.types = types;
    this.query = query;
  }

  /** Each result is taken over the union of its ranges in {@code parts}. */
  public Column of(Batch rows, List<Ranges> parts) {
    int results = parts.get(0).from.length;
    long covered = 0;
    for (Ranges part : parts) {
      covered +=
          IntStream.range(0, results).mapToLong(i -> Math.max(0, part.to[i] - part.from[i])).sum();
    }
    return call.kind().hasParts() && covered > 4L * rows.size()
        ? byTree(rows, parts, results)
        : rowByRow(rows, parts, results);
  }

  private Column rowByRow(Batch rows, List<Ranges> parts, int results) {
    ColumnBuilder all = new ColumnBuilder(call.type(), results);
    for (int first = 0, next = 0; next < results; first = next) {
      IntStream.Builder taken = IntStream.builder();
      IntStream.Builder groups = IntStream.builder();
      for (int count = 0; next < results && count < Batch.LARGE_ROWS; next++) {
        for (Ranges part : parts) {
          for (int row = part.from[next]; row < part.to[next]; row++, count++) {
            taken.add(row);
            groups.add(next - first);
          }
        }
      }
      Accumulator block = accumulator(next - first);
      Aggregator.add(
          call, block, rows.select(taken.build().toArray()), groups.build().toArray(), false);
      all.addAll(block.results(next - first, call.type()));
    }
    return all.build();
  }

  private Column byTree(Batch rows, List<Ranges> parts, int results) {
    Accumulator totals = accumulator(results);
    int nodes = rows.size();
    Accumulator level = accumulator(nodes);
    Aggregator.add(call, level, rows, Batch.sequence(0, nodes), false);
    int[] taken = new int[2 * results];
    int[] groups = new int[2 * results];
    for (boolean open = true; open; nodes = (nodes + 1) / 2) {
      Batch states = new Batch(nodes, level.states(nodes));
      open = false;
      for (Ranges part : parts) {
        int count = takeOddEnds(part, taken, groups);
        totals.merge(states.select(taken, count).columns(), groups, count);
        open |= IntStream.range(0, results).anyMatch(i -> part.from[i] < part.to[i]);
      }
      level = accumulator((nodes + 1) / 2);
      level.merge(
          states.columns(), IntStream.range(0, nodes).map(node -> node / 2).toArray(), nodes);
    }
    return totals.results(results, call.type());
  }

  /** Lists the nodes at the ranges' odd ends, halves the ranges, and returns how many it listed. */
  private static int takeOddEnds(Ranges part, int[] taken, int[] groups) {
    int count = 0;
    for (int i = 0; i < part.from.length; i++) {
      int from = part.from[i];
      int to = part.to[i];
      if (from < to && from % 2 == 1) {
        taken[count] = from++;
        groups[count++] = i;
      }
      if (from < to && to % 2 == 1) {
        taken[count] = --to;
        groups[count++] = i;
      }
      part.from[i] = from / 2;
      part.to[i] = to / 2;
    }
    return count;
  }

  private Accumulator accumulator(int groups) {
    query.check();
    Accumulator accumulator = Accumulator.of(call, types);
    accumulator.grow(groups);
    return accumulator;
  }
}
