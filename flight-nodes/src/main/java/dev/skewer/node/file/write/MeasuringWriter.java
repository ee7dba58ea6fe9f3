package dev.skewer.node.file.write;

import com.google.common.collect.Maps;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.nio.file.Path;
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

  private final Map<Integer, ListShape> shapes;
  private final Second second;
  private final QueryContext query;
  private final RowSpool spool;

  MeasuringWriter(Path file, List<ColumnType> types, Second second, QueryContext query)
      throws IOException {
    this.shapes = unmeasured(types);
    this.second = second;
    this.query = query;
    this.spool =
        new RowSpool(
            file.resolveSibling(file.getFileName() + ".rows"),
            types,
            columns -> shapes.forEach((column, shape) -> shape.add(columns.get(column))),
            query);
  }

  static Map<Integer, ListShape> unmeasured(List<ColumnType> types) {
    return Maps.toMap(
        IntStream.range(0, types.size()).filter(i -> types.get(i).isList()).iterator(),
        column -> new ListShape(types.get(column)));
  }

  @Override
  public void add(Batch batch) throws IOException {
    spool.writer().add(batch);
  }

  @Override
  public long heldBytes() {
    return spool.writer().heldBytes();
  }

  @Override
  public void flush() throws IOException {
    spool.writer().flush();
  }

  @Override
  public void finish() throws IOException {
    List<Deferred> blocks = spool.blocks();
    RowWriter real = second.start(shapes);
    for (Deferred block : blocks) {
      query.check();
      real.add(block.read());
    }
    spool.delete();
    real.finish();
  }
}
