package dev.skewer.node.store;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Deferred;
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
      lengths[index] = SpillCodec.bytesOf(batch.column(index));
      ByteBuffer bytes = SpillCodec.buffer(lengths[index]);
      SpillCodec.encode(batch.column(index), bytes);
      starts[index] = append(bytes.flip());
    }
    int size = batch.size();
    return new Deferred(
        size,
        Arrays.stream(lengths).asLongStream().sum(),
        () ->
            new Batch(
                size,
                starts.length,
                index ->
                    SpillCodec.decode(
                        read(starts[index], lengths[index]), types.get(index), size)));
  }

  /** Writes the whole buffer, and returns where it starts. */
  long append(ByteBuffer bytes) {
    try {
      long start = allot(bytes.remaining());
      Faults.atDiskWrite();
      while (bytes.hasRemaining()) {
        channel().write(bytes, start + bytes.position());
      }
      return start;
    } catch (IOException e) {
      throw SkewerException.io("spill to " + folder, e);
    }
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

  ByteBuffer read(long start, int bytes) {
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
