package dev.skewer.node.file.split;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.ScannedFiles;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Reads the splits that a scan of files names, and tallies the work. Threads may share it. */
public final class SplitScan {
  private final Operator.Scan scan;
  private final ScannedFiles files;
  private final Function<FileRef, SplitReader> readers;
  private final Tallies tallies;

  public SplitScan(Operator.Scan scan, Function<FileRef, SplitReader> readers, Tallies tallies) {
    this.scan = scan;
    this.files = requireNonNull(scan.files());
    this.readers = readers;
    this.tallies = tallies;
  }

  /** All the rows of a split, or none if it was to be read only for NaN and has none. */
  public Batch read(int split) {
    Batch fields = fields(split, null);
    boolean needed =
        !files.onlyIfNaN().contains(split)
            || files.nanColumns().stream()
                .map(fields::column)
                .anyMatch(column -> ((DoubleColumn) column).holdsNaN());
    tallies.add(scan.id(), needed ? Tally.READ : Tally.CHECKED_FOR_NAN, 1);
    return needed ? columns(fields, split, null) : new BatchBuilder(scan.types(), 0).build();
  }

  /** Some rows of a split, in ascending order and perhaps repeated. */
  public Batch read(int split, int[] rows) {
    return columns(fields(split, rows), split, rows);
  }

  private Batch fields(int split, int @Nullable [] rows) {
    FileRef file = files.fileOf(split);
    LongConsumer counter = bytes -> tallies.add(scan.id(), Tally.BYTES, bytes);
    int own = split - file.firstSplit();
    return tallies.timed(scan.id(), readers.apply(file).read(own, files.fields(), rows, counter));
  }

  private Batch columns(Batch fields, int split, int @Nullable [] rows) {
    return new Batch(
        fields.size(),
        scan.columns().size(),
        index -> {
          int column = scan.columns().get(index);
          return column == Operator.PieceRef.ROW_COLUMN
              ? rowNumbers(split, rows, fields.size())
              : fields.column(column);
        });
  }

  private static Column rowNumbers(int split, int @Nullable [] rows, int count) {
    long first = (long) split << Split.ROW_BITS;
    long[] numbers = new long[count];
    for (int i = 0; i < count; i++) {
      numbers[i] = first + (rows == null ? i : rows[i]);
    }
    return new LongColumn(numbers);
  }
}
