package dev.skewer.node.store;

import dev.skewer.node.runtime.Limit;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A query's spill files on one node. Rows with different lives get different files, so that the
 * disk of one stage is free again for the next. Closing this closes those that are left.
 */
public final class SpillSpace implements AutoCloseable {
  private final Path folder;
  private final AtomicLong spilledOnNode;
  private final AtomicLong written = new AtomicLong();
  private final long maxBytes = Limit.MAX_SPILL_BYTES.value();
  private final Set<SpillFile> open = new HashSet<>();
  private boolean closed;

  SpillSpace(Path folder, AtomicLong spilledOnNode) {
    this.folder = folder;
    this.spilledOnNode = spilledOnNode;
  }

  /** A new spill file, which costs nothing until it is written to. */
  public SpillFile newFile() {
    return new SpillFile(this);
  }

  /** All that the query has spilled, whether it is still there or not. */
  public long written() {
    return written.get();
  }

  Path folder() {
    return folder;
  }

  /** The file has no name, so no crash can leave it behind. */
  synchronized FileChannel open(SpillFile file) throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    }
    open.add(file);
    return FileChannel.open(
        folder.resolve("spill-" + UUID.randomUUID()),
        StandardOpenOption.CREATE_NEW,
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  /** Counts the bytes even if they are refused. */
  void take(int bytes) {
    written.addAndGet(bytes);
    if (spilledOnNode.addAndGet(bytes) > maxBytes) {
      throw Limit.MAX_SPILL_BYTES.exceeded("queries have spilled more than %s bytes to " + folder);
    }
  }

  synchronized void giveBack(SpillFile file, long bytes) {
    open.remove(file);
    spilledOnNode.addAndGet(-bytes);
  }

  @Override
  public void close() {
    List<SpillFile> left;
    synchronized (this) {
      closed = true;
      left = List.copyOf(open);
    }
    left.forEach(SpillFile::close);
  }
}
