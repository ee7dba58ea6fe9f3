package dev.skewer.node.store;

import com.google.common.base.Preconditions;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.arrow.ArrowDecoder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.apache.arrow.flatbuf.Buffer;
import org.apache.arrow.flatbuf.Footer;
import org.apache.arrow.flatbuf.Message;
import org.apache.arrow.flatbuf.RecordBatch;
import org.apache.arrow.vector.TypeLayout;
import org.apache.arrow.vector.ipc.message.ArrowBlock;
import org.apache.arrow.vector.ipc.message.ArrowFooter;

/** Reads single columns of single batches from a segment, and checks each against its checksum. */
final class SegmentReader {
  /** The footer's length and the magic word ARROW1. */
  private static final int TRAILER_BYTES = 10;

  /** The continuation marker and length before each message. */
  private static final int MESSAGE_PREFIX_BYTES = 8;

  private final String node;
  private final Path path;
  private final List<ArrowBlock> blocks;
  private final int[] firstBuffer;
  private final ByteBuffer checksums;

  SegmentReader(String node, Path path) {
    this.node = node;
    this.path = path;
    try (FileChannel file = FileChannel.open(path)) {
      long end = file.size() - TRAILER_BYTES;
      int length = read(file, end, TRAILER_BYTES).getInt();
      ArrowFooter footer =
          new ArrowFooter(Footer.getRootAsFooter(read(file, end - length, length)));
      int version = Integer.parseInt(footer.getMetaData().get(SegmentWriter.VERSION_KEY));
      if (version > SegmentWriter.FORMAT_VERSION) {
        throw SqlState.NOT_SUPPORTED.error(
            "segment %s has format version %d, and this release reads up to %d",
            path, version, SegmentWriter.FORMAT_VERSION);
      }
      blocks = footer.getRecordBatches();
      checksums =
          ByteBuffer.wrap(
              Base64.getDecoder().decode(footer.getMetaData().get(SegmentWriter.CHECKSUMS_KEY)));
      int columns = footer.getSchema().getFields().size();
      firstBuffer = new int[columns + 1];
      for (int i = 0; i < columns; i++) {
        firstBuffer[i + 1] =
            firstBuffer[i]
                + TypeLayout.getTypeBufferCount(footer.getSchema().getFields().get(i).getType());
      }
    } catch (IOException | RuntimeException e) {
      throw Copy.unreadable(node, path, e);
    }
  }

  Column read(int batch, int column, ColumnType type, int cells) {
    try (FileChannel file = FileChannel.open(path)) {
      RecordBatch header = header(file, batch);
      Preconditions.checkState(header.length() == cells);
      return ArrowDecoder.column(buffers(file, header, batch, column), type, cells);
    } catch (IOException | RuntimeException e) {
      throw Copy.unreadable(node, path, e);
    }
  }

  /** Checks every column of every batch. */
  void verify() {
    try (FileChannel file = FileChannel.open(path)) {
      int columns = firstBuffer.length - 1;
      Preconditions.checkState(checksums.limit() == 4L * blocks.size() * columns);
      for (int batch = 0; batch < blocks.size(); batch++) {
        RecordBatch header = header(file, batch);
        for (int column = 0; column < columns; column++) {
          Preconditions.checkState(header.nodes(column).length() == header.length());
          buffers(file, header, batch, column);
        }
      }
    } catch (IOException | RuntimeException e) {
      throw Copy.unreadable(node, path, e);
    }
  }

  private RecordBatch header(FileChannel file, int batch) throws IOException {
    ArrowBlock block = blocks.get(batch);
    ByteBuffer message =
        read(
            file,
            block.getOffset() + MESSAGE_PREFIX_BYTES,
            block.getMetadataLength() - MESSAGE_PREFIX_BYTES);
    return (RecordBatch) Message.getRootAsMessage(message).header(new RecordBatch());
  }

  @CanIgnoreReturnValue
  private List<ByteBuffer> buffers(FileChannel file, RecordBatch header, int batch, int column)
      throws IOException {
    ArrowBlock block = blocks.get(batch);
    List<ByteBuffer> buffers = new ArrayList<>();
    for (int i = firstBuffer[column]; i < firstBuffer[column + 1]; i++) {
      Buffer buffer = header.buffers(i);
      buffers.add(
          read(
              file,
              block.getOffset() + block.getMetadataLength() + buffer.offset(),
              buffer.length()));
    }
    int expected = checksums.getInt(4 * (batch * (firstBuffer.length - 1) + column));
    Preconditions.checkState(SegmentWriter.checksum(buffers) == expected);
    return buffers;
  }

  static ByteBuffer read(FileChannel file, long position, long length) throws IOException {
    Preconditions.checkState(position >= 0 && length >= 0 && position + length <= file.size());
    ByteBuffer buffer = ByteBuffer.allocate(Math.toIntExact(length)).order(ByteOrder.LITTLE_ENDIAN);
    while (buffer.hasRemaining()) {
      Preconditions.checkState(file.read(buffer, position + buffer.position()) >= 0);
    }
    return buffer.flip();
  }
}
