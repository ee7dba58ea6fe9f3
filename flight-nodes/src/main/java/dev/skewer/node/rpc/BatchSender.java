package dev.skewer.node.rpc;

import com.google.common.primitives.Ints;
import dev.skewer.node.data.arrow.ArrowEncoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.apache.arrow.flight.OutboundStreamListener;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.vector.VectorSchemaRoot;

/** Writes batches to a Flight stream, no faster than the other end reads them. */
final class BatchSender implements AutoCloseable {
  private static final long POLL_NANOS = 200_000;

  private final List<ColumnType> types;
  private final VectorSchemaRoot root;

  BatchSender(List<ColumnType> types) {
    this.types = types;
    this.root = VectorSchemaRoot.create(ArrowEncoder.unnamedSchema(types), ArrowMemory.allocator());
  }

  VectorSchemaRoot root() {
    return root;
  }

  /** Sends a batch tagged with its unit. {@code check} throws if waiting has become pointless. */
  void send(OutboundStreamListener stream, int unit, Batch batch, Runnable check) {
    Batch columns = batch.materialized();
    synchronized (this) {
      // Flight would buffer without bound.
      while (!stream.isReady()) {
        check.run();
        LockSupport.parkNanos(POLL_NANOS);
      }
      ArrowEncoder.fill(root, columns, types);
      stream.putNext(buffer(Ints.toByteArray(unit)));
    }
  }

  /** A buffer of these bytes, which Flight closes once it is sent. */
  static ArrowBuf buffer(byte[] bytes) {
    ArrowBuf buffer = ArrowMemory.allocator().buffer(bytes.length);
    buffer.writeBytes(bytes);
    return buffer;
  }

  static byte[] bytes(ArrowBuf buffer) {
    byte[] bytes = new byte[(int) buffer.readableBytes()];
    buffer.getBytes(buffer.readerIndex(), bytes);
    return bytes;
  }

  @Override
  public synchronized void close() {
    root.close();
  }
}
