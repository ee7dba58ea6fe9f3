package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.SpillCodec;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Rows that wait in a scratch file, as they lie in memory, for a format that must see them all
 * first.
 */
final class RowSpool {
  private final Path file;
  private final List<ColumnType> types;
  private final Consumer<List<Column>> observer;
  private final BlockWriter writer;
  private final List<Deferred> blocks = new ArrayList<>();

  /** Several threads may show columns to {@code observer} at once. */
  RowSpool(Path file, List<ColumnType> types, Consumer<List<Column>> observer, QueryContext query)
      throws IOException {
    this.file = file;
    this.types = types;
    this.observer = observer;
    this.writer = new BlockWriter(file, new Encoder(), query);
  }

  /** Takes the rows. It is flushed, and never finished. */
  RowWriter writer() {
    return writer;
  }

  /** All the rows so far, in their order. */
  List<Deferred> blocks() throws IOException {
    writer.flush();
    return blocks;
  }

  void delete() throws IOException {
    Files.delete(file);
  }

  private Batch read(long position, int length, int rows) {
    try (FileChannel in = FileChannel.open(file)) {
      ByteBuffer bytes =
          ByteBuffer.wrap(new FileBytes.Reader(in, unused -> {}).read(position, length))
              .order(ByteOrder.nativeOrder());
      return new Batch(
          rows, types.stream().map(type -> SpillCodec.decode(bytes, type, rows)).toList());
    } catch (IOException e) {
      throw SkewerException.io("read " + file, e);
    }
  }

  private final class Encoder implements TableEncoder {
    @Override
    public void start(FileChannel out) {}

    @Override
    public Block encode(List<Batch> rows) {
      List<Column> columns = Batch.concat(rows, types).columns();
      observer.accept(columns);
      int length =
          ColumnBuilder.checkedLength(columns.stream().mapToLong(SpillCodec::bytesOf).sum());
      ByteBuffer buffer = ByteBuffer.allocate(length);
      buffer.order(ByteOrder.nativeOrder());
      columns.forEach(column -> SpillCodec.encode(column, buffer));
      int count = columns.get(0).size();
      return out -> {
        long position = out.position();
        blocks.add(new Deferred(count, length, () -> read(position, length, count)));
        TableEncoder.write(out, buffer.array());
      };
    }
  }
}
