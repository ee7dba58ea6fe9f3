package dev.skewer.node.store;

import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Small spilled batches that are read back as one. On disk each names the one before it, so a chain
 * takes the same memory however many it has.
 *
 * @param lastBytes the length of the last link, which is at {@code lastStart}; 0 if there is none
 */
public record SpillChain(
    SpillFile file, List<ColumnType> types, long lastStart, int lastBytes, int rows, long bytes) {
  /** A batch of this size outweighs the memory that tells where it is a thousand times. */
  private static final int ENOUGH_BYTES = 256 << 10;

  /** The start and length of the link before, and this one's rows. */
  private static final int HEADER_BYTES = Long.BYTES + 2 * Integer.BYTES;

  public static SpillChain empty(SpillFile file, List<ColumnType> types) {
    return new SpillChain(file, types, 0, 0, 0, 0);
  }

  public static boolean isSmall(Batch batch) {
    return batch.size() < Batch.ROWS && batch.heapBytes() < ENOUGH_BYTES;
  }

  public boolean isFull() {
    return bytes >= ENOUGH_BYTES || rows > Batch.LARGE_ROWS - Batch.ROWS;
  }

  public SpillChain plus(Batch batch) {
    List<Column> columns = batch.columns();
    int length = HEADER_BYTES + columns.stream().mapToInt(SpillCodec::bytesOf).sum();
    ByteBuffer link = SpillCodec.buffer(length);
    link.putLong(lastStart).putInt(lastBytes).putInt(batch.size());
    columns.forEach(column -> SpillCodec.encode(column, link));
    return new SpillChain(
        file, types, file.append(link.flip()), length, rows + batch.size(), bytes + length);
  }

  public Deferred whole() {
    return new Deferred(rows, bytes, this::read);
  }

  private Batch read() {
    List<Batch> batches = new ArrayList<>();
    long start = lastStart;
    for (int length = lastBytes; length > 0; ) {
      ByteBuffer link = file.read(start, length);
      start = link.getLong();
      length = link.getInt();
      int size = link.getInt();
      batches.add(
          new Batch(
              size, types.stream().map(type -> SpillCodec.decode(link, type, size)).toList()));
    }
    return Batch.concat(Lists.reverse(batches), types);
  }
}
