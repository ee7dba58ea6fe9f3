package dev.skewer.node.file.write;

import com.google.common.collect.Maps;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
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
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Writes a format whose header declares the lengths of lists, which are known only at the end. So
 * the rows first go to a file beside the real one, as they lie in memory, and are measured on the
 * way.
 */
final class MeasuringWriter implements RowWriter {
  /** Starts the real file, given the shapes by column. */
  interface Second {
    RowWriter start(Map<Integer, ListShape> shapes) throws IOException;
  }

  private record Stored(long position, int bytes, int rows) {}

  private final List<ColumnType> types;
  private final Map<Integer, ListShape> shapes;
  private final Path spool;
  private final Second second;
  private final QueryContext query;
  private final BlockWriter first;
  private final List<Stored> stored = new ArrayList<>();

  MeasuringWriter(Path file, List<ColumnType> types, Second second, QueryContext query)
      throws IOException {
    this.types = types;
    this.shapes = unmeasured(types);
    this.spool = file.resolveSibling(file.getFileName() + ".rows");
    this.second = second;
    this.query = query;
    this.first = new BlockWriter(spool, new Spooler(), query);
  }

  static Map<Integer, ListShape> unmeasured(List<ColumnType> types) {
    return Maps.toMap(
        IntStream.range(0, types.size()).filter(i -> types.get(i).isList()).iterator(),
        column -> new ListShape(types.get(column)));
  }

  private final class Spooler implements TableEncoder {
    @Override
    public void start(FileChannel out) {}

    @Override
    public Block encode(List<Batch> rows) {
      List<Column> columns = Batch.concat(rows, types).columns();
      shapes.forEach((column, shape) -> shape.add(columns.get(column)));
      byte[] bytes =
          new byte
              [ColumnBuilder.checkedLength(columns.stream().mapToLong(SpillCodec::bytesOf).sum())];
      ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder());
      columns.forEach(column -> SpillCodec.encode(column, buffer));
      int count = columns.get(0).size();
      return out -> {
        stored.add(new Stored(out.position(), bytes.length, count));
        TableEncoder.write(out, bytes);
      };
    }
  }

  @Override
  public void add(Batch batch) throws IOException {
    first.add(batch);
  }

  @Override
  public long heldBytes() {
    return first.heldBytes();
  }

  @Override
  public void flush() throws IOException {
    first.flush();
  }

  @Override
  public void finish() throws IOException {
    first.flush();
    RowWriter real = second.start(shapes);
    try (FileChannel in = FileChannel.open(spool)) {
      for (Stored block : stored) {
        query.check();
        ByteBuffer bytes =
            ByteBuffer.wrap(
                    new FileBytes.Reader(in, unused -> {}).read(block.position, block.bytes))
                .order(ByteOrder.nativeOrder());
        real.add(
            new Batch(
                block.rows,
                types.stream().map(type -> SpillCodec.decode(bytes, type, block.rows)).toList()));
      }
    }
    Files.delete(spool);
    real.finish();
  }
}
