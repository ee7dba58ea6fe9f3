package dev.skewer.node.store;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BytesColumn;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.column.DoubleColumn;
import dev.skewer.node.column.LongColumn;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.runtime.Limit;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Where a query puts the batches that do not fit its memory. The file has no name, so no crash can
 * leave it behind.
 */
public final class SpillFile implements AutoCloseable {
  private final Path folder;
  private final AtomicLong spilledOnNode;
  private final AtomicLong length = new AtomicLong();
  private final long maxBytes = Limit.MAX_SPILL_BYTES.value();
  private @Nullable FileChannel channel;
  private boolean closed;

  SpillFile(Path folder, AtomicLong spilledOnNode) {
    this.spilledOnNode = spilledOnNode;
    this.folder = folder;
  }

  public long bytes() {
    return length.get();
  }

  public Deferred write(Batch batch, List<ColumnType> types) {
    long[] starts = new long[batch.width()];
    int[] lengths = new int[batch.width()];
    for (int index = 0; index < starts.length; index++) {
      ByteBuffer bytes = encode(batch.column(index));
      lengths[index] = bytes.remaining();
      try {
        starts[index] = allot(lengths[index]);
        Faults.atDiskWrite();
        while (bytes.hasRemaining()) {
          channel().write(bytes, starts[index] + bytes.position());
        }
      } catch (IOException e) {
        throw SkewerException.io("spill to " + folder, e);
      }
    }
    int size = batch.size();
    return new Deferred(
        size,
        Arrays.stream(lengths).asLongStream().sum(),
        () ->
            new Batch(
                size,
                starts.length,
                index -> decode(read(starts[index], lengths[index]), types.get(index), size)));
  }

  private synchronized long allot(int bytes) throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    }
    long start = length.getAndAdd(bytes);
    if (spilledOnNode.addAndGet(bytes) > maxBytes) {
      throw Limit.MAX_SPILL_BYTES.exceeded("queries have spilled more than %s bytes to " + folder);
    }
    return start;
  }

  /** A flag for NULLs, then their flags if any, then the column's arrays as they are in memory. */
  private static ByteBuffer encode(Column column) {
    int size = column.size();
    int values =
        column instanceof BytesColumn bytes ? 4 * (size + 1) + bytes.offsets()[size] : 8 * size;
    ByteBuffer out =
        ByteBuffer.allocate(1 + (column.nulls() == null ? 0 : size) + values)
            .order(ByteOrder.nativeOrder());
    out.put((byte) (column.nulls() == null ? 0 : 1));
    for (int row = 0; column.nulls() != null && row < size; row++) {
      out.put((byte) (column.isNull(row) ? 1 : 0));
    }
    if (column instanceof BytesColumn bytes) {
      out.asIntBuffer().put(bytes.offsets(), 0, size + 1);
      out.put(out.position() + 4 * (size + 1), bytes.data(), 0, bytes.offsets()[size]);
    } else if (column instanceof LongColumn) {
      out.asLongBuffer().put(column.longs(), 0, size);
    } else {
      out.asDoubleBuffer().put(column.doubles(), 0, size);
    }
    return out.clear();
  }

  private static Column decode(ByteBuffer in, ColumnType type, int size) {
    boolean[] nulls = in.get() == 0 ? null : new boolean[size];
    for (int row = 0; nulls != null && row < size; row++) {
      nulls[row] = in.get() != 0;
    }
    if (type.layout() == ColumnType.Layout.BYTES) {
      int[] offsets = new int[size + 1];
      in.asIntBuffer().get(offsets);
      byte[] bytes = new byte[in.remaining() - 4 * offsets.length];
      in.get(in.limit() - bytes.length, bytes);
      return new BytesColumn(bytes, offsets, size, nulls);
    } else if (type.isFloating()) {
      double[] doubles = new double[size];
      in.asDoubleBuffer().get(doubles);
      return new DoubleColumn(doubles, size, nulls);
    }
    long[] longs = new long[size];
    in.asLongBuffer().get(longs);
    return new LongColumn(longs, size, nulls);
  }

  private ByteBuffer read(long start, int bytes) {
    try {
      return SegmentReader.read(channel(), start, bytes).order(ByteOrder.nativeOrder());
    } catch (IOException e) {
      throw SkewerException.io("read what was spilled to " + folder, e);
    }
  }

  private synchronized FileChannel channel() throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    }
    if (channel == null) {
      channel =
          FileChannel.open(
              folder.resolve("spill-" + UUID.randomUUID()),
              StandardOpenOption.CREATE_NEW,
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    }
    return channel;
  }

  @Override
  public synchronized void close() {
    spilledOnNode.addAndGet(closed ? 0 : -length.get());
    closed = true;
    try {
      if (channel != null) {
        channel.close();
      }
    } catch (IOException e) {
      throw SkewerException.io("close the spill file in " + folder, e);
    }
  }
}
