package dev.skewer.jdbc.client;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Primitives;
import dev.skewer.jdbc.wire.RawRows;
import dev.skewer.node.data.column.Values;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.TimeZone;
import org.apache.calcite.avatica.AvaticaResultSet;
import org.apache.calcite.avatica.AvaticaStatement;
import org.apache.calcite.avatica.ColumnMetaData;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.QueryState;
import org.jspecify.annotations.Nullable;

/** A result set over frames of {@linkplain Values values}. */
final class SkewerResultSet extends AvaticaResultSet implements RawRows {
  private final FrameCursor rows;

  SkewerResultSet(
      AvaticaStatement statement,
      QueryState state,
      Meta.Signature signature,
      ResultSetMetaData metadata,
      TimeZone zone,
      Meta.Frame first)
      throws SQLException {
    super(statement, state, signature, metadata, zone, first);
    rows =
        new FrameCursor(((SkewerConnection) statement.connection).meta(), statement.handle, first);
  }

  @Override
  protected AvaticaResultSet execute() {
    return execute2(rows, columnMetaDataList);
  }

  @Override
  public <T> @Nullable T getObject(int column, Class<T> type) throws SQLException {
    Object value = getObject(column);
    return value == null || type.isInstance(value)
        ? Primitives.wrap(type).cast(value)
        : accessorList.get(column - 1).getObject(type);
  }

  @Override
  public <T> @Nullable T getObject(String label, Class<T> type) throws SQLException {
    return getObject(findColumn(label), type);
  }

  @Override
  public List<ColumnMetaData> columns() {
    return columnMetaDataList;
  }

  @Override
  public List<?> row() throws SQLException {
    return Arrays.asList(rows.current());
  }

  @Override
  public boolean isBeforeFirst() throws SQLException {
    return super.isBeforeFirst() && rows.hasNext();
  }

  @Override
  public boolean isAfterLast() throws SQLException {
    return super.isAfterLast() && rows.position() > 0;
  }

  @Override
  public boolean isFirst() throws SQLException {
    return getRow() == 1;
  }

  @Override
  public boolean isLast() throws SQLException {
    return getRow() > 0 && !rows.hasNext();
  }

  @Override
  public int getRow() throws SQLException {
    checkOpen();
    return rows.isOnRow() ? Ints.saturatedCast(rows.position()) : 0;
  }
}
