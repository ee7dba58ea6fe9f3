package dev.skewer.node.file;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import java.util.function.LongConsumer;

/**
 * Reads any part of one version of a file, from any thread. The file is opened for each use, so a
 * query may have thousands, and a use fails if the file is no longer the one that was first seen.
 */
public final class FileBytes {
  /**
   * Java copies each read and write through a buffer of its own, which at this size stays in the
   * cache.
   */
  public static final int STEP_BYTES = 256 << 10;

  /** Work on the open file. */
  public interface Use<T> {
    T run(Reader reader) throws IOException;
  }

  /** The open file. */
  public record Reader(FileChannel channel, LongConsumer bytesRead) {
    /** Fills the first {@code length} bytes of the array. */
    public void read(long position, byte[] into, int length) throws IOException {
      for (int done = 0; done < length; ) {
        int count =
            channel.read(
                ByteBuffer.wrap(into, done, Math.min(STEP_BYTES, length - done)), position + done);
        if (count < 0) {
          throw new EOFException();
        }
        done += count;
      }
      bytesRead.accept(length);
    }

    public byte[] read(long position, int length) throws IOException {
      byte[] bytes = new byte[length];
      read(position, bytes, length);
      return bytes;
    }
  }

  private final DataFile file;
  private final BasicFileAttributes first;

  public FileBytes(DataFile file) {
    this.file = file;
    this.first = attributes();
  }

  public long size() {
    return first.size();
  }

  /** The same on every machine that shares the file. */
  public String version() {
    return first.size() + " " + first.lastModifiedTime().toMillis();
  }

  /** Opens the file for some work. Any failure names {@code place}, which is the file or a part. */
  public <T> T use(DataFile place, LongConsumer bytesRead, Use<T> work) {
    try {
      return place.attempt(
          () -> {
            try (FileChannel channel = FileChannel.open(file.guarded())) {
              return work.run(new Reader(channel, bytesRead));
            }
          });
    } finally {
      // A change explains whatever else went wrong, so its error takes the other's place.
      checkUnchanged();
    }
  }

  public void checkUnchanged() {
    BasicFileAttributes now = attributes();
    if (now.size() != first.size()
        || !now.lastModifiedTime().equals(first.lastModifiedTime())
        || !Objects.equals(now.fileKey(), first.fileKey())) {
      throw changed(file.name());
    }
  }

  public static SkewerException changed(String name) {
    return SqlState.IO.error("%s changed while it was being read; run the query again", name);
  }

  private BasicFileAttributes attributes() {
    return file.attempt(() -> Files.readAttributes(file.guarded(), BasicFileAttributes.class));
  }
}
