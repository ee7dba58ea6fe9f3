package dev.skewer.adapter.attached.connector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import java.sql.SQLException;
import java.util.List;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/** Writes PostgreSQL's text COPY, which unlike the binary one suits a target column of any type. */
final class CopyWriter {
  private final CopyIn copy;
  private final List<ColumnType> types;
  private final byte[] buffer = new byte[64 << 10];
  private int size;

  CopyWriter(EngineConnection link, String target, List<ColumnType> types) throws SQLException {
    this.types = types;
    this.copy =
        link.connection()
            .unwrap(PGConnection.class)
            .getCopyAPI()
            .copyIn("COPY " + target + " FROM STDIN");
  }

  long write(BatchStream rows) throws SQLException {
    for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
      List<Column> columns = batch.columns();
      for (int row = 0; row < batch.size(); row++) {
        for (int i = 0; i < columns.size(); i++) {
          value(columns.get(i), types.get(i), row);
          put(i == columns.size() - 1 ? '\n' : '\t');
        }
      }
    }
    copy.writeToCopy(buffer, 0, size);
    return copy.endCopy();
  }

  private void value(Column column, ColumnType type, int row) throws SQLException {
    if (column.isNull(row)) {
      put('\\');
      put('N');
    } else if (column instanceof BytesColumn text && type.kind() == ColumnType.Kind.VARCHAR) {
      escaped(text.data(), text.offsets()[row], text.offsets()[row + 1]);
    } else {
      byte[] text =
          PostgresLanguage.format(requireNonNull(Values.get(column, type, row))).getBytes(UTF_8);
      escaped(text, 0, text.length);
    }
  }

  private void escaped(byte[] text, int from, int to) throws SQLException {
    for (int i = from; i < to; i++) {
      int next = text[i];
      if (next == '\\' || next == '\t' || next == '\n' || next == '\r') {
        put('\\');
        next =
            switch (next) {
              case '\t' -> 't';
              case '\n' -> 'n';
              case '\r' -> 'r';
              default -> next;
            };
      }
      put(next);
    }
  }

  private void put(int next) throws SQLException {
    if (size == buffer.length) {
      copy.writeToCopy(buffer, 0, size);
      size = 0;
    }
    buffer[size++] = (byte) next;
  }
}
