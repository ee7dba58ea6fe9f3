package dev.skewer.node.task;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.file.split.SplitScan;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.ScannedFiles;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.node.shuffle.FootprintFilter;
import dev.skewer.node.store.SegmentStore;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the pieces of one scan, stored or in files, without the rows outside its footprint. */
final class PieceReader {

  private final Operator.Scan scan;
  private final SegmentStore store;
  private final @Nullable SplitScan splits;
  private final @Nullable FootprintFilter filter;
  private final Tallies tallies;

  /**
   * If {@code once}, no piece is read a second time, so a piece need not always give the same rows.
   */
  PieceReader(
      Operator.Scan scan, boolean once, SegmentStore store, ServedFiles served, NodeQuery query) {
    ScannedFiles files = scan.files();
    this.scan = scan;
    this.store = store;
    this.tallies = query.context().tallies();
    this.splits =
        files == null
            ? null
            : new SplitScan(scan, file -> query.reader(file, files.options(), served), tallies);
    this.filter = scan.footprint() == null ? null : new FootprintFilter(scan.footprint(), once);
  }

  /** The piece as a batch whose columns are read when first used. */
  Batch read(Operator.PieceRef piece) {
    Batch all = splits == null ? stored(piece) : splits.read(piece.batch());
    int[] rows = filter == null || all.size() == 0 ? null : filter.rowsWithin(piece, all);
    if (rows == null) {
      return all;
    }
    tallies.add(scan.id(), Tally.ROWS_SKIPPED, all.size() - rows.length);
    if (rows.length == 0) {
      return new BatchBuilder(scan.types(), 0).build();
    } else if (splits == null || rows.length > all.size() / Split.SPARSE) {
      return all.select(rows);
    }
    List<Integer> keys = requireNonNull(scan.footprint()).columns();
    Batch few = splits.read(piece.batch(), rows);
    return new Batch(
        rows.length,
        all.width(),
        index ->
            keys.contains(index) ? all.column(index).gather(rows, rows.length) : few.column(index));
  }

  /** Some rows of a split, in ascending order and perhaps repeated. */
  Batch read(int split, int[] rows) {
    return requireNonNull(splits).read(split, rows);
  }

  private Batch stored(Operator.PieceRef piece) {
    tallies.add(scan.id(), Tally.READ, 1);
    Batch cells = store.read(piece, scan.columns(), scan.types());
    return new Batch(
        cells.size(),
        cells.width(),
        index -> {
          long start = System.nanoTime();
          Column column = cells.column(index);
          tallies.addTimeSince(scan.id(), start);
          tallies.add(scan.id(), Tally.BYTES, column.wireBytes(scan.types().get(index)));
          return column;
        });
  }
}
