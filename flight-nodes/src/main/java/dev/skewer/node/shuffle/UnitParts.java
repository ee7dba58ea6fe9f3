package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/**
 * Cuts a unit that outgrows memory into parts by its keys, as Grace hash join does. Equal keys land
 * in the same part, so each part, or each pair of a join's parts, is a piece of work of its own.
 */
public final class UnitParts {
  private UnitParts() {}

  /** The caller closes the parts. */
  public static Slices of(
      List<Deferred> side,
      List<ColumnType> types,
      int count,
      Function<Batch, int[]> partOfEachRow,
      SliceKeeper holding) {
    Slices parts = new Slices(count, types, holding.sibling());
    SliceBuffers buffers = new SliceBuffers(parts, holding.query());
    for (Deferred stored : side) {
      holding.query().check();
      Batch batch = stored.read();
      if (batch.size() > 0) {
        buffers.scatter(batch, partOfEachRow.apply(batch));
        buffers.account();
      }
    }
    buffers.flush();
    return parts;
  }

  /** The hash is mixed anew, since it chose the unit and will choose a table's bucket. */
  public static int[] byHash(Batch rows, List<Integer> keys, int count) {
    return Arrays.stream(Column.hash(rows.columns(keys), rows.size()))
        .mapToInt(hash -> Math.floorMod(Column.mix(hash), count))
        .toArray();
  }
}
