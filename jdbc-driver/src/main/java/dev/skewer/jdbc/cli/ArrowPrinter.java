package dev.skewer.jdbc.cli;

import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.jdbc.wire.RawRows;
import dev.skewer.node.data.arrow.ArrowEncoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.arrow.ArrowFileEncoder;
import java.io.IOException;
import java.io.OutputStream;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;

/** Writes a result as an Arrow IPC stream. */
final class ArrowPrinter {
  private ArrowPrinter() {}

  static void print(ResultSet rows, OutputStream out) throws SQLException, IOException {
    RawRows values = rows.unwrap(RawRows.class);
    List<Field> fields = values.columns().stream().map(JdbcValues::fieldOf).toList();
    List<ColumnType> types = Field.types(fields);
    try (VectorSchemaRoot root =
        VectorSchemaRoot.create(ArrowFileEncoder.schemaOf(fields), ArrowMemory.allocator())) {
      // Closing the writer would close standard output, and would mark a failed result as complete.
      ArrowStreamWriter writer = new ArrowStreamWriter(root, null, out);
      writer.start();
      for (boolean more = rows.next(); more; ) {
        List<List<?>> batch = new ArrayList<>();
        for (; more && batch.size() < Batch.ROWS; more = rows.next()) {
          batch.add(values.row());
        }
        ArrowEncoder.fill(root, Values.batch(types, batch), types);
        writer.writeBatch();
      }
      writer.end();
    }
    out.flush();
  }
}
