package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.TextBuffer;
import dev.skewer.node.file.Compression;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.runtime.Faults;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.List;

/**
 * Writes one file in one format. The rows come in blocks, which are encoded on all cores at once
 * and then appended one at a time, in order. A channel is always positioned at the file's end.
 */
public interface TableEncoder {
  /** Encoded rows that wait for their turn. */
  interface Block {
    void appendTo(FileChannel out) throws IOException;
  }

  /** Writes what comes before the rows. */
  void start(FileChannel out) throws IOException;

  /** Encodes at least one row. Several threads may call this at once. */
  Block encode(List<Batch> rows) throws IOException;

  /** Completes the file. */
  default void finish(FileChannel out) throws IOException {}

  /** How many rows a block should have. */
  default int blockRows() {
    return Batch.LARGE_ROWS / 4;
  }

  /** Writes the first {@code length} bytes at the channel's position. */
  static void write(FileChannel out, byte[] bytes, int length) throws IOException {
    Faults.atDiskWrite();
    for (int done = 0; done < length; ) {
      done +=
          out.write(ByteBuffer.wrap(bytes, done, Math.min(FileBytes.STEP_BYTES, length - done)));
    }
  }

  static void write(FileChannel out, byte[] bytes) throws IOException {
    write(out, bytes, bytes.length);
  }

  /** A gzipped text may be packed block by block. */
  static Block textBlock(TextBuffer text, boolean gzip) throws IOException {
    if (gzip) {
      byte[] packed = Compression.gzip(text.bytes(), text.size());
      return out -> write(out, packed);
    }
    return out -> write(out, text.bytes(), text.size());
  }
}
