package dev.skewer.jdbc.wire;

import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;
import java.sql.Array;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.calcite.avatica.ColumnMetaData;
import org.jspecify.annotations.Nullable;

/**
 * A list as JDBC hands it out.
 *
 * @param values each a {@linkplain Values value} or null
 * @param element their type, if it is known
 */
public record ListValue(List<?> values, ColumnMetaData.@Nullable AvaticaType element)
    implements Array {
  @Override
  public String getBaseTypeName() {
    return element == null ? "ANY" : element.name;
  }

  @Override
  public int getBaseType() {
    return element == null ? Types.OTHER : element.id;
  }

  /** An array of the class that {@code getObject} gives for the elements. */
  @Override
  public Object getArray() {
    List<@Nullable Object> objects = new ArrayList<>();
    values.forEach(value -> objects.add(value == null ? null : JdbcValues.toJdbc(value, element)));
    Class<?> javaType = element == null ? Object.class : JdbcValues.javaType(element.name);
    return objects.toArray((Object[]) java.lang.reflect.Array.newInstance(javaType, 0));
  }

  @Override
  public Object getArray(Map<String, Class<?>> types) {
    return getArray();
  }

  @Override
  public Object getArray(long first, int count) throws SQLException {
    if (first < 1 || first > values.size() + 1 || count < 0) {
      throw new SQLException("the list has no element " + first, SqlState.BAD_ARGUMENT.code());
    }
    return new ListValue(
            values.subList((int) first - 1, (int) Math.min(values.size(), first - 1 + count)),
            element)
        .getArray();
  }

  @Override
  public Object getArray(long first, int count, Map<String, Class<?>> types) throws SQLException {
    return getArray(first, count);
  }

  @Override
  public ResultSet getResultSet() throws SQLException {
    throw new SQLFeatureNotSupportedException(
        "read a list with getArray, or take it apart with UNNEST");
  }

  @Override
  public ResultSet getResultSet(Map<String, Class<?>> types) throws SQLException {
    return getResultSet();
  }

  @Override
  public ResultSet getResultSet(long first, int count) throws SQLException {
    return getResultSet();
  }

  @Override
  public ResultSet getResultSet(long first, int count, Map<String, Class<?>> types)
      throws SQLException {
    return getResultSet();
  }

  @Override
  public void free() {}

  @Override
  public String toString() {
    return ValueText.format(values);
  }
}
