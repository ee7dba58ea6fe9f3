package dev.skewer.node.file.fits;

import com.google.common.base.Preconditions;
import com.google.common.base.Suppliers;
import com.google.common.collect.Iterables;
import com.google.common.io.ByteStreams;
import com.google.common.math.LongMath;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.PlainCopy;
import dev.skewer.node.file.ScratchBytes;
import dev.skewer.node.file.split.ReadAhead;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import uk.ac.starlink.fits.FitsHeader;

/**
 * The rows of one table of a FITS file. They have one width, so blocks of them are decoded
 * independently.
 */
final class FitsRows {
  private static final int BLOCK_BYTES = 1 << 20;
  private static final int SPLIT_BYTES = 2 << 20;
  private static final ScratchBytes SPAN = new ScratchBytes();

  private final DataFile file;
  private final Hdu unit;
  private final int rowBytes;
  private final long rows;
  private final long heapStart;
  private final long heapBytes;
  private final List<FitsField> fields = new ArrayList<>();

  FitsRows(DataFile file, Hdu unit, boolean masked) throws IOException {
    this.file = file;
    this.unit = unit;
    FitsHeader header = unit.header();
    rowBytes =
        Limits.check(
            header.getRequiredLongValue(unit.key("NAXIS1")), Limits.ROW_BYTES, "bytes in a row");
    rows = header.getRequiredLongValue(unit.key("NAXIS2"));
    long tableBytes = LongMath.saturatedMultiply(rows, rowBytes);
    heapStart =
        unit.isCompressed()
            ? tableBytes
            : Math.max(tableBytes, unit.number("THEAP", 0).longValue());
    heapBytes =
        Math.max(0, tableBytes + unit.number(unit.key("PCOUNT"), 0).longValue() - heapStart);
    if (unit.isCompressed()) {
      Limits.check(
          LongMath.saturatedAdd(tableBytes, heapBytes),
          Limits.CHUNK_BYTES,
          "bytes in a tile-compressed table (unpack it with funpack)");
    } else if (header.getValue("XT_ICOL") != null) {
      throw SqlState.NOT_SUPPORTED.error(
          "it has more than 999 columns, in a convention of STIL's that Skewer does not read; convert it to Parquet or VOTable with STILTS");
    }
    boolean ascii = unit.text("XTENSION").equals("TABLE");
    long used = 0;
    for (int n = 1; n <= header.getRequiredIntValue("TFIELDS"); n++) {
      fields.add(
          ascii
              ? FitsField.ascii(unit, n, rowBytes, masked)
              : FitsField.binary(unit, n, (int) used, rowBytes, masked));
      used += Iterables.getLast(fields).width();
    }
    if (fields.isEmpty()) {
      throw SqlState.BAD_FILE.error("the table in HDU %d has no columns", unit.number());
    } else if (rowBytes == 0 || (!ascii && used != rowBytes)) {
      throw DataFile.damaged(
          "the header is damaged: its columns take " + used + " bytes, but a row has " + rowBytes);
    }
  }

  List<Field> fields() {
    return fields.stream().map(FitsField::field).toList();
  }

  long count() {
    return rows;
  }

  /** How many rows take about this many bytes, with their share of the heap. */
  private int rowsIn(int bytes) {
    long each = rowBytes + heapBytes / Math.max(1, rows);
    return (int) Math.min(Split.rowsFor(each), bytes / each + 1);
  }

  List<Split> splits() {
    Split.Bounds unknown = Split.Bounds.unknown(fields.size());
    List<Split> splits = new ArrayList<>();
    for (long first = 0; first < rows; first += rowsIn(SPLIT_BYTES)) {
      int count = (int) Math.min(rowsIn(SPLIT_BYTES), rows - first);
      splits.add(new Split(0, count, (long) count * rowBytes, unknown));
    }
    return splits;
  }

  /** One of the {@link #splits} of a file that is not packed. */
  Batch read(
      FileBytes content,
      int split,
      List<Integer> columns,
      int @Nullable [] picked,
      LongConsumer bytesRead) {
    long first = (long) split * rowsIn(SPLIT_BYTES);
    int count = picked == null ? (int) Math.min(rowsIn(SPLIT_BYTES), rows - first) : picked.length;
    long start = unit.offset() + first * rowBytes;
    Supplier<byte[]> block =
        Suppliers.memoize(
            () ->
                content.use(
                    file,
                    bytesRead,
                    reader ->
                        picked == null
                            ? reader.read(start, count * rowBytes)
                            : readRows(reader, start, picked)));
    FitsField.Heap heap =
        (offsets, lengths) ->
            content.use(
                file, bytesRead, reader -> readHeap(reader, unit.offset(), offsets, lengths));
    return new Batch(
        count,
        columns.size(),
        index -> file.attempt(() -> decode(columns.get(index), block.get(), count, heap)));
  }

  /** The picked rows of the split at {@code start}, end to end. */
  private byte[] readRows(FileBytes.Reader reader, long start, int[] picked) throws IOException {
    int span = (picked[picked.length - 1] - picked[0] + 1) * rowBytes;
    byte[] all = SPAN.atLeast(span);
    reader.read(start + (long) picked[0] * rowBytes, all, span);
    byte[] block = new byte[ColumnBuilder.checkedLength((long) picked.length * rowBytes)];
    for (int i = 0; i < picked.length; i++) {
      System.arraycopy(all, (picked[i] - picked[0]) * rowBytes, block, i * rowBytes, rowBytes);
    }
    return block;
  }

  /** Stretches that follow each other closely, as they mostly do, are read at once. */
  private byte[] readHeap(FileBytes.Reader reader, long dataStart, long[] offsets, int[] lengths)
      throws IOException {
    ByteBuffer all =
        ByteBuffer.allocate(
            Limits.check(
                Arrays.stream(lengths).asLongStream().sum(),
                Limits.CHUNK_BYTES,
                "bytes in a block of vectors"));
    byte[] window = {};
    long windowStart = 0;
    for (int row = 0; row < offsets.length; row++) {
      if (lengths[row] == 0) {
        continue;
      }
      Preconditions.checkArgument(
          offsets[row] >= 0 && offsets[row] <= heapBytes - lengths[row],
          "a vector lies outside the heap");
      if (offsets[row] < windowStart || offsets[row] + lengths[row] > windowStart + window.length) {
        windowStart = offsets[row];
        window =
            reader.read(
                dataStart + heapStart + windowStart,
                (int)
                    Math.min(
                        heapBytes - windowStart,
                        Math.max(lengths[row], Math.min(all.remaining(), 1 << 16))));
      }
      all.put(window, (int) (offsets[row] - windowStart), lengths[row]);
    }
    return all.array();
  }

  /** A gzipped table is read as it is unpacked, unless its heap is needed. */
  BatchStream scan(List<Integer> columns) throws IOException {
    if (unit.isCompressed() || columns.stream().anyMatch(column -> fields.get(column).usesHeap())) {
      PlainCopy data = unit.openData(file);
      return file.stream(
          data,
          () -> {
            FileBytes.Reader reader =
                new FileBytes.Reader(file.attempt(data::channel), bytes -> {});
            InputStream in = Channels.newInputStream(reader.channel().position(data.start()));
            return blocks(
                in,
                columns,
                (offsets, lengths) ->
                    file.attempt(() -> readHeap(reader, data.start(), offsets, lengths)));
          });
    }
    InputStream in = file.openWithProgress();
    return file.stream(
        in,
        () -> {
          ByteStreams.skipFully(in, unit.offset());
          return blocks(in, columns, (offsets, lengths) -> new byte[0]);
        });
  }

  private BatchStream blocks(InputStream in, List<Integer> columns, FitsField.Heap heap) {
    AtomicLong left = new AtomicLong(rows);
    return ReadAhead.batches(
        8L * BLOCK_BYTES,
        () -> {
          int count = (int) Math.min(left.get(), rowsIn(BLOCK_BYTES));
          left.addAndGet(-count);
          byte[] block = new byte[count * rowBytes];
          ByteStreams.readFully(in, block);
          return count == 0
              ? null
              : () ->
                  List.of(
                      new Batch(
                          count,
                          columns.stream()
                              .map(column -> decode(column, block, count, heap))
                              .toList()));
        });
  }

  private Column decode(int column, byte[] block, int count, FitsField.Heap heap) {
    try {
      return fields.get(column).decoder().decode(block, count, heap);
    } catch (SkewerException e) {
      throw e.at("column " + fields.get(column).field().name());
    }
  }
}
