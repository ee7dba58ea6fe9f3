package dev.skewer.node.store;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.arrow.ArrowDecoder;
import dev.skewer.node.data.arrow.ArrowEncoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.runtime.Faults;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowFileWriter;
import org.jspecify.annotations.Nullable;

/**
 * Writes one segment. The file is an ordinary Arrow IPC file whose footer also holds the format
 * version and a CRC-32C for each column of each batch. It is created with the first piece, and
 * means nothing until the catalog names it. Threads may append at once.
 */
public final class SegmentWriter implements AutoCloseable {
  static final int FORMAT_VERSION = 1;
  static final String VERSION_KEY = "skewer.format";
  static final String CHECKSUMS_KEY = "skewer.checksums";

  private final Path path;
  private final String node;
  private final String segment;
  private final List<ColumnType> types;
  private final VectorSchemaRoot root;
  private final Map<String, String> footer = new HashMap<>();
  private final ByteArrayOutputStream checksums = new ByteArrayOutputStream();
  private final List<Piece> pieces = new ArrayList<>();
  private final List<Summarizer> summarizers;
  private @Nullable OpenFile file;
  private boolean finished;

  private record OpenFile(FileChannel channel, ArrowFileWriter writer) {}

  SegmentWriter(Path path, String node, String segment, List<Field> fields) {
    this.path = path;
    this.node = node;
    this.segment = segment;
    this.types = Field.types(fields);
    this.summarizers = types.stream().map(Summarizer::new).toList();
    this.root = VectorSchemaRoot.create(ArrowEncoder.schema(fields), ArrowMemory.allocator());
  }

  /** Adds cells of one chunk, already in C order. */
  public void append(long[] chunk, Batch cells) {
    long[] lowest = new long[types.size()];
    long[] highest = new long[types.size()];
    for (int index = 0; index < types.size(); index++) {
      measure(cells.column(index), index, lowest, highest);
      summarizers.get(index).add(cells.column(index));
    }
    synchronized (this) {
      long bytes = write(cells);
      pieces.add(
          new Piece(node, segment, pieces.size(), chunk, cells.size(), bytes, lowest, highest));
    }
  }

  /** Puts the file safely on disk and returns its pieces. */
  public synchronized List<Piece> finish() {
    if (file != null) {
      footer.put(VERSION_KEY, Integer.toString(FORMAT_VERSION));
      footer.put(CHECKSUMS_KEY, Base64.getEncoder().encodeToString(checksums.toByteArray()));
      try {
        Faults.atDiskWrite();
        file.writer.end();
        file.channel.force(true);
        SegmentStore.syncFolder(requireNonNull(path.getParent()));
      } catch (IOException e) {
        throw SkewerException.io("write " + path, e);
      }
    }
    finished = true;
    return List.copyOf(pieces);
  }

  public List<ColumnSummary> summaries() {
    return summarizers.stream().map(Summarizer::summary).toList();
  }

  /** Deletes the file unless it was finished. */
  @Override
  public synchronized void close() {
    root.close();
    try {
      if (file != null) {
        file.channel.close();
        if (!finished) {
          Files.deleteIfExists(path);
        }
      }
    } catch (IOException e) {
      throw SkewerException.io("close " + path, e);
    }
  }

  static int checksum(List<ByteBuffer> buffers) {
    CRC32C crc = new CRC32C();
    buffers.forEach(buffer -> crc.update(buffer.duplicate()));
    return (int) crc.getValue();
  }

  private long write(Batch cells) {
    try {
      if (file == null) {
        FileChannel channel =
            FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
        file = new OpenFile(channel, new ArrowFileWriter(root, null, channel, footer));
      }
      ArrowEncoder.fill(root, cells, types);
      for (FieldVector vector : root.getFieldVectors()) {
        checksums.writeBytes(Ints.toByteArray(checksum(ArrowDecoder.buffers(vector))));
      }
      Faults.atDiskWrite();
      file.writer.writeBatch();
      return Iterables.getLast(file.writer.getRecordBlocks()).getBodyLength();
    } catch (IOException e) {
      throw SkewerException.io("write " + path, e);
    }
  }

  private static void measure(Column column, int index, long[] lowest, long[] highest) {
    boolean unranked = column instanceof BytesColumn;
    long least = unranked ? Long.MIN_VALUE : Long.MAX_VALUE;
    long greatest = ~least;
    for (int row = 0; !unranked && row < column.size(); row++) {
      if (!column.isNull(row)) {
        long rank = Dimension.rank(column, row);
        least = Math.min(least, rank);
        greatest = Math.max(greatest, rank);
      }
    }
    lowest[index] = least;
    highest[index] = greatest;
  }
}
