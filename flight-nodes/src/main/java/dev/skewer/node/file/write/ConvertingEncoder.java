package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.function.UnaryOperator;

/** Changes the rows on their way to a format that cannot hold them as they are. */
record ConvertingEncoder(TableEncoder format, UnaryOperator<Batch> change) implements TableEncoder {
  @Override
  public void start(FileChannel out) throws IOException {
    format.start(out);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    return format.encode(rows.stream().map(change).toList());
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
