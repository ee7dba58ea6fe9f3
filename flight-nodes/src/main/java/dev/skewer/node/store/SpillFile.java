package dev.skewer.node.store;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.runtime.Faults;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Where a query puts batches that do not fit its memory. Closing it deletes them. */
public final class SpillFile implements AutoCloseable {
  private final SpillSpace space;
  private @Nullable FileChannel channel;
  private long length;
  private boolean closed;

  SpillFile(SpillSpace space) {
    this.space = space;
  }

  public Deferred write(Batch batch, List<ColumnType> types) {
    long[] starts = new long[batch.width()];
    int[] lengths = new int[batch.width()];
    for (int index = 0; index < starts.length; index++) {
      lengths[index] = SpillCodec.bytesOf(batch.column(index));
      ByteBuffer bytes = SpillCodec.buffer(lengths[index]);
      SpillCodec.encode(batch.column(index), bytes);
      starts[index] = append(bytes.flip());
    }
    int size = batch.size();
    IntFunction<Column> column =
        index -> SpillCodec.decode(read(starts[index], lengths[index]), types.get(index), size);
    long bytes = Arrays.stream(lengths).asLongStream().sum();
    return new Deferred(size, bytes, () -> new Batch(size, starts.length, column));
  }

  /** Writes the whole buffer, and returns where it starts. */
  long append(ByteBuffer bytes) {
    try {
      FileChannel file = channel();
      long start = allot(bytes.remaining());
      Faults.atDiskWrite();
      while (bytes.hasRemaining()) {
        file.write(bytes, start + bytes.position());
      }
      return start;
    } catch (IOException e) {
      throw SkewerException.io("spill to " + space.folder(), e);
    }
  }

  private synchronized long allot(int bytes) throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    }
    length += bytes;
    space.take(bytes);
    return length - bytes;
  }

  ByteBuffer read(long start, int bytes) {
    try {
      return SegmentReader.read(channel(), start, bytes).order(ByteOrder.nativeOrder());
    } catch (IOException e) {
      throw SkewerException.io("read what was spilled to " + space.folder(), e);
    }
  }

  private synchronized FileChannel channel() throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    }
    if (channel == null) {
      channel = space.open(this);
    }
    return channel;
  }

  @Override
  public synchronized void close() {
    space.giveBack(this, closed ? 0 : length);
    closed = true;
    try {
      if (channel != null) {
        channel.close();
      }
    } catch (IOException e) {
      throw SkewerException.io("close the spill file in " + space.folder(), e);
    }
  }
}
