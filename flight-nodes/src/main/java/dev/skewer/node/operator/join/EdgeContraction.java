package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.GroupTable;
import java.util.Arrays;
import java.util.List;

/**
 * The steps by which the nodes find connected groups. An edge is a row with two ids of one type.
 *
 * <p>Of several ids, the one with the least hash stands for all. Had the least id that part, a long
 * chain of ascending ids would lose only one in each round.
 */
public final class EdgeContraction {
  private EdgeContraction() {}

  /**
   * Each id of the edges once, with the id that stands for all those that these edges connect it
   * to.
   */
  public static Batch contract(Batch edges, ColumnType type, int round) {
    GroupTable table = new GroupTable(List.of(type));
    int[] from = table.groupsOf(List.of(edges.column(0)), edges.size());
    int[] to = table.groupsOf(List.of(edges.column(1)), edges.size());
    Column ids = table.keys().column(0);
    long[] hashes = hashes(ids, round);
    int[] parents = Batch.sequence(0, table.size());
    for (int edge = 0; edge < from.length; edge++) {
      int first = root(parents, from[edge]);
      int second = root(parents, to[edge]);
      if (comesFirst(ids, hashes, first, second)) {
        parents[second] = first;
      } else {
        parents[first] = second;
      }
    }
    Arrays.setAll(parents, id -> root(parents, id));
    return new Batch(parents.length, List.of(ids, ids.gather(parents, parents.length)));
  }

  private static int root(int[] parents, int id) {
    int at = id;
    while (parents[at] != at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }

  /**
   * Takes all the labels that {@link #contract} has given to some ids. Each id comes out once with
   * its first label and false. Each of its other labels comes out as an edge to that one, with
   * true.
   */
  public static Batch reconcile(Batch labelled, ColumnType type, int round) {
    GroupTable table = new GroupTable(List.of(type));
    int[] owners = table.groupsOf(List.of(labelled.column(0)), labelled.size());
    Column labels = labelled.column(1);
    long[] hashes = hashes(labels, round);
    int[] best = new int[table.size()];
    Arrays.fill(best, -1);
    for (int row = 0; row < owners.length; row++) {
      best[owners[row]] =
          best[owners[row]] < 0 || comesFirst(labels, hashes, row, best[owners[row]])
              ? row
              : best[owners[row]];
    }
    BatchBuilder rows = new BatchBuilder(List.of(type, type, ColumnType.BOOLEAN), owners.length);
    for (int row = 0; row < owners.length; row++) {
      int first = best[owners[row]];
      if (row == first || !labels.same(row, labels, first)) {
        rows.column(0).add(labelled.column(row == first ? 0 : 1), row);
        rows.column(1).add(labels, first);
        rows.column(2).addLong(row == first ? 0 : 1);
        rows.endRow();
      }
    }
    return rows.build();
  }

  private static long[] hashes(Column ids, int round) {
    return Arrays.stream(Column.hash(List.of(ids), ids.size()))
        .map(hash -> Column.mix(hash + round + 1))
        .toArray();
  }

  private static boolean comesFirst(Column ids, long[] hashes, int row, int other) {
    return hashes[row] != hashes[other]
        ? hashes[row] < hashes[other]
        : ids.compare(row, ids, other) < 0;
  }
}
