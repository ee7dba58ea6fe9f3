package dev.skewer.node.store;

import com.google.common.base.Preconditions;
import dev.skewer.node.arrow.ArrowDecoder;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.error.SkewerException;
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

  private final Path path;
  private final List<ArrowBlock> blocks;
  private final int[] firstBuffer;
  private final ByteBuffer checksums;

  SegmentReader(Path path) {
    this.path = path;
    try (FileChannel file = FileChannel.open(path)) {
      long end = file.size() - TRAILER_BYTES;
      int length = read(file, end, TRAILER_BYTES).getInt();
      ArrowFooter footer =
          new ArrowFooter(Footer.getRootAsFooter(read(file, end - length, length)));
      int version = Integer.parseInt(footer.getMetaData().get(SegmentWriter.VERSION_KEY));
      if (version > SegmentWriter.FORMAT_VERSION) {
        throw SkewerException.of(
            SqlState.NOT_SUPPORTED,
            "segment %s has format version %d, and this release reads up to %d",
            path,
            version,
            SegmentWriter.FORMAT_VERSION);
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
      throw failure(path, e);
    }
  }

  Column read(int batch, int column, ColumnType type, int cells) {
    try (FileChannel file = FileChannel.open(path)) {
      ArrowBlock block = blocks.get(batch);
      ByteBuffer message =
          read(
              file,
              block.getOffset() + MESSAGE_PREFIX_BYTES,
              block.getMetadataLength() - MESSAGE_PREFIX_BYTES);
      RecordBatch header =
          (RecordBatch) Message.getRootAsMessage(message).header(new RecordBatch());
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
      Preconditions.checkState(
          header.length() == cells && SegmentWriter.checksum(buffers) == expected);
      return ArrowDecoder.column(buffers, type, cells);
    } catch (IOException | RuntimeException e) {
      throw failure(path, e);
    }
  }

  private static SkewerException failure(Path path, Exception cause) {
    if (cause instanceof SkewerException known) {
      return known;
    }
    return cause instanceof IOException io
        ? SkewerException.io("read segment " + path, io)
        : new SkewerException(SqlState.DAMAGED, "segment " + path + " is damaged", cause);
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
