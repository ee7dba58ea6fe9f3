package dev.skewer.jdbc.client;

import java.sql.SQLException;
import java.util.Calendar;
import java.util.Iterator;
import java.util.List;
import org.apache.calcite.avatica.ColumnMetaData;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.util.ArrayImpl;
import org.apache.calcite.avatica.util.Cursor;
import org.jspecify.annotations.Nullable;

/** Walks a statement's rows, fetching the next frame when one is used up. */
final class FrameCursor implements Cursor {
  private final SkewerMeta meta;
  private final Meta.StatementHandle statement;
  private final int run;
  private Iterator<Object> rows;
  private boolean lastFrame;
  private long position;
  private @Nullable Object @Nullable [] row;
  private boolean wasNull;

  FrameCursor(SkewerMeta meta, Meta.StatementHandle statement, Meta.Frame first) {
    this.meta = meta;
    this.statement = statement;
    this.run = meta.currentRun(statement);
    this.rows = first.rows.iterator();
    this.lastFrame = first.done;
  }

  @Override
  public List<Accessor> createAccessors(
      List<ColumnMetaData> columns, Calendar calendar, ArrayImpl.Factory arrays) {
    return columns.stream()
        .<Accessor>map(column -> new CellAccessor(this, column.ordinal, column.type))
        .toList();
  }

  @Override
  public boolean next() throws SQLException {
    row = null;
    if (hasNext()) {
      row = (Object[]) rows.next();
      position++;
    }
    return row != null;
  }

  boolean hasNext() throws SQLException {
    while (!rows.hasNext() && !lastFrame) {
      Meta.Frame frame = SqlErrors.translating(() -> meta.fetch(statement, position, -1));
      rows = frame.rows.iterator();
      lastFrame = frame.done;
    }
    return rows.hasNext();
  }

  /** How many rows have been handed out. */
  long position() {
    return position;
  }

  boolean isOnRow() {
    return row != null;
  }

  @Nullable Object[] current() throws SQLException {
    if (row == null) {
      throw new SQLException("the result set is not on a row; call next() first", "24000");
    }
    return row;
  }

  @Nullable Object get(int column) throws SQLException {
    Object value = current()[column];
    wasNull = value == null;
    return value;
  }

  @Override
  public boolean wasNull() {
    return wasNull;
  }

  @Override
  public void close() {
    meta.closeResult(statement, run);
  }
}
