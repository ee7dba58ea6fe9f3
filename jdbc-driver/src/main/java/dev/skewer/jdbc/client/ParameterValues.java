package dev.skewer.jdbc.client;

import com.google.common.io.ByteStreams;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.math.BigDecimal;
import java.net.URL;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.Calendar;

/** Turns what a program gives a prepared statement into {@linkplain Values values}. */
final class ParameterValues {
  /** The length of a stream that is read to its end. */
  static final long WHOLE = Long.MAX_VALUE;

  private ParameterValues() {}

  static Object of(Object value) throws SQLException {
    if (value instanceof Blob blob) {
      return bytes(blob.getBinaryStream(), WHOLE);
    } else if (value instanceof Clob clob) {
      return text(clob.getCharacterStream(), WHOLE);
    } else if (value instanceof InputStream stream) {
      return bytes(stream, WHOLE);
    } else if (value instanceof Reader reader) {
      return text(reader, WHOLE);
    } else if (value instanceof SQLXML xml) {
      return xml.getString();
    } else if (value instanceof Calendar calendar) {
      return JdbcValues.wallClock(calendar.getTime(), calendar);
    }
    return value instanceof URL
        ? value.toString()
        : SqlErrors.translating(() -> JdbcValues.fromJdbc(value));
  }

  /**
   * As the type of {@link Types} with this code. A code that Skewer has no type for changes
   * nothing.
   */
  static Object as(Object value, int code) throws SQLException {
    Class<?> type =
        switch (code) {
          case Types.BIT, Types.BOOLEAN -> Boolean.class;
          case Types.TINYINT -> Byte.class;
          case Types.SMALLINT -> Short.class;
          case Types.INTEGER -> Integer.class;
          case Types.BIGINT -> Long.class;
          case Types.REAL -> Float.class;
          case Types.FLOAT, Types.DOUBLE -> Double.class;
          case Types.DECIMAL, Types.NUMERIC -> BigDecimal.class;
          case Types.CHAR,
              Types.VARCHAR,
              Types.LONGVARCHAR,
              Types.NCHAR,
              Types.NVARCHAR,
              Types.LONGNVARCHAR,
              Types.CLOB,
              Types.NCLOB ->
              String.class;
          case Types.DATE -> LocalDate.class;
          case Types.TIME -> LocalTime.class;
          case Types.TIMESTAMP, Types.TIMESTAMP_WITH_TIMEZONE -> LocalDateTime.class;
          default -> Object.class;
        };
    Object plain = of(value);
    return SqlErrors.translating(() -> JdbcValues.as(plain, type));
  }

  static byte[] bytes(InputStream stream, long length) throws SQLException {
    try {
      byte[] bytes = ByteStreams.limit(stream, Math.max(0, length)).readAllBytes();
      checkLength(bytes.length, length);
      return bytes;
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  static String text(Reader reader, long length) throws SQLException {
    StringBuilder text = new StringBuilder();
    char[] buffer = new char[8192];
    try {
      for (int count = 0; count >= 0 && text.length() < length; ) {
        count = reader.read(buffer, 0, (int) Math.min(buffer.length, length - text.length()));
        text.append(buffer, 0, Math.max(0, count));
      }
    } catch (IOException e) {
      throw unreadable(e);
    }
    checkLength(text.length(), length);
    return text.toString();
  }

  private static void checkLength(int found, long declared) throws SQLException {
    if (declared != WHOLE && found != declared) {
      throw new SQLException(
          "the stream was said to have the length " + declared + ", but ended at " + found,
          SqlState.BAD_ARGUMENT.code());
    }
  }

  private static SQLException unreadable(IOException cause) {
    return new SQLException(
        "cannot read the parameter's stream: " + cause.getMessage(), SqlState.IO.code(), cause);
  }
}
