package dev.skewer.jdbc.client;

import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.net.URL;
import java.sql.Array;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.NClob;
import java.sql.Ref;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Struct;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.Calendar;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.calcite.avatica.ColumnMetaData;
import org.apache.calcite.avatica.util.Cursor;
import org.joou.UByte;
import org.joou.UInteger;
import org.joou.ULong;
import org.joou.UShort;
import org.jspecify.annotations.Nullable;

/** JDBC's getters for one column, with the conversions of {@link JdbcValues}. */
@SuppressWarnings("JavaUtilDate") // JDBC's own classes.
record CellAccessor(FrameCursor cursor, int column, ColumnMetaData.AvaticaType type)
    implements Cursor.Accessor {
  @Override
  public <T> @Nullable T getObject(Class<T> wanted) throws SQLException {
    Object value = cursor.get(column);
    if (value instanceof List<?> && wanted == Array.class) {
      return wanted.cast(getObject());
    } else if (value instanceof List<?> members && wanted.isArray() && wanted != byte[].class) {
      return wanted.cast(SqlErrors.translating(() -> arrayOf(members, wanted.getComponentType())));
    }
    try {
      return value == null ? null : JdbcValues.as(value, wanted);
    } catch (NumberFormatException e) {
      throw new SQLDataException(value + " is not a decimal number", SqlState.BAD_DATA.code(), e);
    } catch (SkewerException e) {
      throw SqlErrors.of(e);
    }
  }

  /** Such as a {@code double[]} or a {@code String[][]}. */
  private static Object arrayOf(List<?> members, Class<?> element) {
    Object array = java.lang.reflect.Array.newInstance(element, members.size());
    for (int i = 0; i < members.size(); i++) {
      Object member = members.get(i);
      if (member instanceof List<?> inner && element.isArray()) {
        java.lang.reflect.Array.set(array, i, arrayOf(inner, element.getComponentType()));
      } else if (member != null) {
        java.lang.reflect.Array.set(array, i, JdbcValues.as(member, element));
      } else if (element.isPrimitive()) {
        throw SqlState.BAD_DATA.error("the list holds NULL, which a %s[] cannot", element);
      }
    }
    return array;
  }

  private <T> T get(Class<T> wanted, T forNull) throws SQLException {
    return Objects.requireNonNullElse(getObject(wanted), forNull);
  }

  @Override
  public @Nullable Object getObject() throws SQLException {
    Object value = cursor.get(column);
    return value == null ? null : JdbcValues.toJdbc(value, type);
  }

  @Override
  public @Nullable Object getObject(Map<String, Class<?>> types) throws SQLException {
    return getObject();
  }

  @Override
  public boolean wasNull() {
    return cursor.wasNull();
  }

  @Override
  public @Nullable String getString() throws SQLException {
    return getObject(String.class);
  }

  @Override
  public @Nullable String getNString() throws SQLException {
    return getString();
  }

  @Override
  public boolean getBoolean() throws SQLException {
    return get(Boolean.class, false);
  }

  @Override
  public byte getByte() throws SQLException {
    return get(Byte.class, (byte) 0);
  }

  @Override
  public short getShort() throws SQLException {
    return get(Short.class, (short) 0);
  }

  @Override
  public int getInt() throws SQLException {
    return get(Integer.class, 0);
  }

  @Override
  public long getLong() throws SQLException {
    return get(Long.class, 0L);
  }

  @Override
  public UByte getUByte() throws SQLException {
    return UByte.valueOf(getShort());
  }

  @Override
  public UShort getUShort() throws SQLException {
    return UShort.valueOf(getInt());
  }

  @Override
  public UInteger getUInt() throws SQLException {
    return UInteger.valueOf(getLong());
  }

  @Override
  public ULong getULong() throws SQLException {
    return ULong.valueOf(getLong());
  }

  @Override
  public float getFloat() throws SQLException {
    return get(Float.class, 0f);
  }

  @Override
  public double getDouble() throws SQLException {
    return get(Double.class, 0.0);
  }

  @Override
  public @Nullable BigDecimal getBigDecimal() throws SQLException {
    return getObject(BigDecimal.class);
  }

  @Override
  public @Nullable BigDecimal getBigDecimal(int scale) throws SQLException {
    BigDecimal value = getBigDecimal();
    return value == null ? null : value.setScale(scale, RoundingMode.HALF_UP);
  }

  @Override
  public byte @Nullable [] getBytes() throws SQLException {
    return getObject(byte[].class);
  }

  @Override
  public java.sql.@Nullable Date getDate(Calendar calendar) throws SQLException {
    LocalDate date = getObject(LocalDate.class);
    return date == null
        ? null
        : new java.sql.Date(JdbcValues.moment(date.atStartOfDay(), calendar).getTime());
  }

  @Override
  public @Nullable Time getTime(Calendar calendar) throws SQLException {
    LocalTime time = getObject(LocalTime.class);
    return time == null
        ? null
        : new Time(JdbcValues.moment(time.atDate(LocalDate.EPOCH), calendar).getTime());
  }

  @Override
  public @Nullable Timestamp getTimestamp(Calendar calendar) throws SQLException {
    LocalDateTime stamp = getObject(LocalDateTime.class);
    return stamp == null ? null : JdbcValues.moment(stamp, calendar);
  }

  @Override
  public @Nullable InputStream getBinaryStream() throws SQLException {
    byte[] bytes = getBytes();
    return bytes == null ? null : new ByteArrayInputStream(bytes);
  }

  @Override
  public @Nullable Reader getCharacterStream() throws SQLException {
    String text = getString();
    return text == null ? null : new StringReader(text);
  }

  @Override
  public @Nullable Reader getNCharacterStream() throws SQLException {
    return getCharacterStream();
  }

  @Override
  public @Nullable InputStream getAsciiStream() throws SQLException {
    return getBinaryStream();
  }

  @Override
  public @Nullable InputStream getUnicodeStream() throws SQLException {
    return getBinaryStream();
  }

  @Override
  public @Nullable Ref getRef() throws SQLException {
    return getObject(Ref.class);
  }

  @Override
  public @Nullable Blob getBlob() throws SQLException {
    return getObject(Blob.class);
  }

  @Override
  public @Nullable Clob getClob() throws SQLException {
    return getObject(Clob.class);
  }

  @Override
  public @Nullable Array getArray() throws SQLException {
    return getObject(Array.class);
  }

  @Override
  public @Nullable Struct getStruct() throws SQLException {
    return getObject(Struct.class);
  }

  @Override
  public @Nullable URL getURL() throws SQLException {
    return getObject(URL.class);
  }

  @Override
  public @Nullable NClob getNClob() throws SQLException {
    return getObject(NClob.class);
  }

  @Override
  public @Nullable SQLXML getSQLXML() throws SQLException {
    return getObject(SQLXML.class);
  }
}
