package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;

/**
 * Gives NUMERIC columns a scale on their way to a format that needs one. {@code fields} are the
 * columns as they come in.
 */
record FixedScaleEncoder(TableEncoder format, List<Field> fields) implements TableEncoder {
  @Override
  public void start(FileChannel out) throws IOException {
    format.start(out);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    return format.encode(rows.stream().map(batch -> FixedScale.of(batch, fields)).toList());
  }

  @Override
  public void finish(FileChannel out) throws IOException {
    format.finish(out);
  }

  @Override
  public int blockRows() {
    return format.blockRows();
  }
}
