package dev.skewer.node.store;

import com.google.common.math.IntMath;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.RowSorter;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Operator;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** Turns rows into pieces of a segment. Each thread of a writing task has one. */
public final class ChunkWriter {
  private final ArraySchema schema;
  private final SegmentStore store;
  private final SegmentWriter segment;
  private final Map<List<Long>, List<Piece>> existing;
  private BatchBuilder pendingRows;

  /** {@code existing} holds the stored pieces by chunk, which new cells must not repeat. */
  public ChunkWriter(
      ArraySchema schema,
      SegmentStore store,
      SegmentWriter segment,
      Map<List<Long>, List<Piece>> existing) {
    this.schema = schema;
    this.store = store;
    this.segment = segment;
    this.existing = existing;
    this.pendingRows = new BatchBuilder(schema.types(), 0);
  }

  /** Takes any rows of a table, or all the new cells of some chunks of an array. */
  public void add(Batch rows) {
    if (!schema.isTable()) {
      writeChunks(rows);
      return;
    }
    schema.check(rows);
    pendingRows.addAll(rows);
    if (pendingRows.size() >= Batch.LARGE_ROWS / 2) {
      flush();
    }
  }

  public void flush() {
    pendingRows
        .build()
        .split(Batch.LARGE_ROWS)
        .forEach(piece -> segment.append(new long[0], piece));
    pendingRows = new BatchBuilder(schema.types(), 0);
  }

  private void writeChunks(Batch cells) {
    List<Column> chunks = schema.chunksOf(cells);
    List<Column> keys = new ArrayList<>(chunks);
    keys.addAll(cells.columns(schema.dimensionColumns()));
    int[] order = RowSorter.ascending(keys, cells.size());
    for (int from = 0, to; from < order.length; from = to) {
      to = from + 1;
      while (to < order.length && same(chunks, order[from], order[to])) {
        to++;
      }
      int first = order[from];
      long[] chunk = chunks.stream().mapToLong(numbers -> numbers.longs()[first]).toArray();
      Batch sorted = cells.select(Arrays.copyOfRange(order, from, to));
      if (schema.hasUniqueCells()) {
        checkUnique(chunk, sorted);
      }
      int pieces = IntMath.divide(sorted.size(), Batch.LARGE_ROWS, RoundingMode.CEILING);
      sorted
          .split(IntMath.divide(sorted.size(), pieces, RoundingMode.CEILING))
          .forEach(piece -> segment.append(chunk, piece));
    }
  }

  private void checkUnique(long[] chunk, Batch sorted) {
    List<Integer> dimensions = schema.dimensionColumns();
    List<Column> fresh = sorted.columns(dimensions);
    for (int row = 1; row < sorted.size(); row++) {
      if (same(fresh, row - 1, row)) {
        throw duplicate(sorted, row, "is given twice");
      }
    }
    List<ColumnType> types = dimensions.stream().map(schema.types()::get).toList();
    for (Piece piece : existing.getOrDefault(Piece.keyOf(chunk), List.of())) {
      List<Column> stored = store.read(Operator.PieceRef.of(piece, 0), dimensions, types).columns();
      for (int row = 0, storedRow = 0; row < sorted.size() && storedRow < piece.cells(); ) {
        int order = Column.compare(fresh, row, stored, storedRow);
        if (order == 0) {
          throw duplicate(sorted, row, "already exists");
        }
        row += order < 0 ? 1 : 0;
        storedRow += order > 0 ? 1 : 0;
      }
    }
  }

  private SkewerException duplicate(Batch cells, int row, String problem) {
    return SqlState.DUPLICATE_KEY.error(
        "%s: %s %s; create the array WITH (duplicates = true) to allow that",
        schema.title(), schema.describe(cells, row), problem);
  }

  private static boolean same(List<Column> keys, int row, int otherRow) {
    return Column.compare(keys, row, keys, otherRow) == 0;
  }
}
