package dev.skewer.node.file;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/**
 * Data that is read in any order, though its file may hold it packed. Then it is unpacked into a
 * temporary file when it is first wanted. Any thread may read it.
 */
public final class PlainCopy implements Closeable {
  /** Writes the data as a plain file would have it. */
  public interface Unpacker {
    void unpack(OutputStream out) throws IOException;
  }

  private final FileChannel channel;
  private final long start;
  private @Nullable Unpacker pending;

  /** Without an unpacker, the data lies in the file as it is, from {@code offset} on. */
  public PlainCopy(DataFile file, long offset, @Nullable Unpacker unpacker) throws IOException {
    this.pending = unpacker;
    this.start = unpacker == null ? offset : 0;
    this.channel =
        unpacker == null
            ? FileChannel.open(file.guarded())
            : FileChannel.open(
                Files.createTempFile("skewer-", ".unpacked"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
  }

  public synchronized FileChannel channel() throws IOException {
    if (pending != null) {
      OutputStream out =
          new BufferedOutputStream(Channels.newOutputStream(channel.position(0)), 1 << 16);
      pending.unpack(out);
      out.flush();
      pending = null;
    }
    return channel;
  }

  /** Where the data starts in the channel. */
  public long start() {
    return start;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
