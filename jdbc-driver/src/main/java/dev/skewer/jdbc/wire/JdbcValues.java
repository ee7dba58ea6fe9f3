package dev.skewer.jdbc.wire;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.HashBiMap;
import com.google.common.collect.ImmutableMap;
import com.google.common.primitives.Primitives;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.sql.Array;
import java.sql.JDBCType;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Time;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.TemporalAccessor;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.List;
import java.util.Map;
import java.util.TimeZone;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.AvaticaParameter;
import org.apache.calcite.avatica.ColumnMetaData;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** Converts between Skewer's {@linkplain Values values} and the classes that JDBC uses. */
@SuppressWarnings("JavaUtilDate") // JDBC's own classes.
public final class JdbcValues {
  private static final Map<Class<?>, ColumnType.Kind> KINDS =
      ImmutableMap.<Class<?>, ColumnType.Kind>builder()
          .put(Boolean.class, ColumnType.Kind.BOOLEAN)
          .put(Byte.class, ColumnType.Kind.TINYINT)
          .put(Short.class, ColumnType.Kind.SMALLINT)
          .put(Integer.class, ColumnType.Kind.INTEGER)
          .put(Long.class, ColumnType.Kind.BIGINT)
          .put(Float.class, ColumnType.Kind.REAL)
          .put(Double.class, ColumnType.Kind.DOUBLE)
          .put(String.class, ColumnType.Kind.VARCHAR)
          .put(byte[].class, ColumnType.Kind.VARBINARY)
          .put(LocalDate.class, ColumnType.Kind.DATE)
          .put(LocalTime.class, ColumnType.Kind.TIME)
          .put(LocalDateTime.class, ColumnType.Kind.TIMESTAMP)
          .buildOrThrow();

  private JdbcValues() {}

  /** A moment with a time zone becomes its time in UTC. */
  public static Object fromJdbc(Object value) {
    if (value instanceof Array
        || value instanceof List
        || (value.getClass().isArray() && !(value instanceof byte[]))) {
      List<@Nullable Object> members = new ArrayList<>();
      membersOf(value).forEach(member -> members.add(member == null ? null : fromJdbc(member)));
      return members;
    } else if (value instanceof Timestamp stamp) {
      return stamp.toLocalDateTime();
    } else if (value instanceof java.sql.Date date) {
      return date.toLocalDate();
    } else if (value instanceof Time time) {
      return wallClock(time, null).toLocalTime();
    } else if (value instanceof java.util.Date moment) {
      return wallClock(moment, null);
    } else if (value instanceof Instant
        || value instanceof OffsetDateTime
        || value instanceof ZonedDateTime) {
      return LocalDateTime.ofInstant(Instant.from((TemporalAccessor) value), ZoneOffset.UTC);
    } else if (value instanceof BigInteger integer) {
      return new BigDecimal(integer);
    } else if (value instanceof Character || value instanceof UUID) {
      return value.toString();
    } else if (value instanceof BigDecimal || KINDS.containsKey(value.getClass())) {
      return value instanceof byte[] bytes ? bytes.clone() : value;
    }
    throw SqlState.NOT_SUPPORTED.error("a parameter cannot be a %s", value.getClass().getName());
  }

  private static List<?> membersOf(Object list) {
    if (list instanceof Array array) {
      try {
        return array instanceof ListValue own ? own.values() : membersOf(array.getArray());
      } catch (SQLException e) {
        throw SkewerException.from(e);
      }
    }
    return list instanceof List<?> members
        ? members
        : IntStream.range(0, java.lang.reflect.Array.getLength(list))
            .mapToObj(i -> java.lang.reflect.Array.get(list, i))
            .toList();
  }

  /** What {@code getObject} returns for a value of this type. */
  public static Object toJdbc(Object value, ColumnMetaData.@Nullable AvaticaType type) {
    if (value instanceof List<?> members) {
      return new ListValue(
          members, type instanceof ColumnMetaData.ArrayType list ? list.getComponent() : null);
    }
    if (value instanceof LocalDate) {
      return as(value, java.sql.Date.class);
    }
    if (value instanceof LocalTime) {
      return as(value, Time.class);
    }
    return value instanceof LocalDateTime ? as(value, Timestamp.class) : value;
  }

  public static <T> T as(Object value, Class<T> wanted) {
    Class<T> type = Primitives.wrap(wanted);
    return type.cast(type.isInstance(value) ? value : convert(value, type));
  }

  private static Object convert(Object value, Class<?> type) {
    ColumnType.Kind kind = KINDS.get(type);
    if (kind != null) {
      ColumnType target = ColumnType.of(kind);
      // JDBC's getters drop a fraction, where CAST rounds it.
      boolean fraction =
          target.isInteger()
              && (value instanceof BigDecimal || value instanceof Double || value instanceof Float)
              && Double.isFinite(((Number) value).doubleValue());
      return Casts.cast(
          fraction ? new BigDecimal(value.toString()).setScale(0, RoundingMode.DOWN) : value,
          target);
    } else if (type == BigDecimal.class) {
      requireNonNull(Casts.cast(value, ColumnType.DOUBLE));
      if (value instanceof Boolean truth) {
        return truth ? BigDecimal.ONE : BigDecimal.ZERO;
      }
      return new BigDecimal(value.toString().strip());
    } else if (type == java.sql.Date.class) {
      return java.sql.Date.valueOf(as(value, LocalDate.class));
    } else if (type == Time.class) {
      return new Time(
          Timestamp.valueOf(as(value, LocalTime.class).atDate(LocalDate.EPOCH)).getTime());
    } else if (type == Timestamp.class) {
      return Timestamp.valueOf(as(value, LocalDateTime.class));
    } else if (type == Instant.class || type == OffsetDateTime.class) {
      OffsetDateTime utc = as(value, LocalDateTime.class).atOffset(ZoneOffset.UTC);
      return type == Instant.class ? utc.toInstant() : utc;
    }
    throw SqlState.NOT_SUPPORTED.error("a value cannot be read as a %s", type.getName());
  }

  /** What a clock in the calendar's zone, or else Java's, shows at this moment. */
  public static LocalDateTime wallClock(java.util.Date moment, @Nullable Calendar calendar) {
    return LocalDateTime.ofInstant(
        moment instanceof Timestamp stamp
            ? stamp.toInstant()
            : Instant.ofEpochMilli(moment.getTime()),
        (calendar == null ? TimeZone.getDefault() : calendar.getTimeZone()).toZoneId());
  }

  /** The moment at which a clock in the calendar's zone shows this. */
  public static Timestamp moment(LocalDateTime clock, @Nullable Calendar calendar) {
    return calendar == null || calendar.getTimeZone().hasSameRules(TimeZone.getDefault())
        ? Timestamp.valueOf(clock)
        : Timestamp.from(clock.atZone(calendar.getTimeZone().toZoneId()).toInstant());
  }

  public static ColumnMetaData describe(int index, Field field) {
    ColumnType type = field.type();

    int precision = precision(type);
    return new ColumnMetaData(
        index,
        false,
        type.kind() == ColumnType.Kind.VARCHAR,
        true,
        false,
        field.nullable() ? ResultSetMetaData.columnNullable : ResultSetMetaData.columnNoNulls,
        type.isNumber(),
        type.isNumber()
            ? (precision == 0 ? ColumnType.MAX_DECIMAL_DIGITS : precision) + 2
            : Math.min(precision, 255),
        field.name(),
        field.name(),
        "",
        precision,
        scale(type),
        "",
        "",
        avaticaType(type),
        true,
        false,
        false,
        javaType(type.sqlName()).getName());
  }

  /**
   * The column that {@link #describe} described. A list's decimals become as wide as any can be.
   */
  public static Field fieldOf(ColumnMetaData column) {
    ColumnType type =
        column.type.name.equals("DECIMAL")
            ? ColumnType.decimal(column.precision, column.scale)
            : typeOf(column.type);
    return new Field(column.label, type, column.nullable != ResultSetMetaData.columnNoNulls);
  }

  private static ColumnType typeOf(ColumnMetaData.AvaticaType type) {
    if (type instanceof ColumnMetaData.ArrayType list) {
      return ColumnType.listOf(typeOf(list.getComponent()));
    }
    return type.name.equals("DECIMAL")
        ? FixedScale.TYPE
        : ColumnType.of(ColumnType.Kind.valueOf(type.name));
  }

  private static ColumnMetaData.AvaticaType avaticaType(ColumnType type) {
    return type.isList()
        ? ColumnMetaData.array(avaticaType(type.member(0)), type.sqlName(), representation(type))
        : ColumnMetaData.scalar(typeCode(type), type.sqlName(), representation(type));
  }

  /** The class that {@code getObject} gives for the type with this name. */
  static Class<?> javaType(String name) {
    return switch (name) {
      case "ARRAY" -> Array.class;
      case "DECIMAL", "NUMERIC" -> BigDecimal.class;
      case "DATE" -> java.sql.Date.class;
      case "TIME" -> Time.class;
      case "TIMESTAMP" -> Timestamp.class;
      default ->
          requireNonNull(HashBiMap.create(KINDS).inverse().get(ColumnType.Kind.valueOf(name)));
    };
  }

  /** How Avatica's own driver is to read the values that {@link WireValues} sends. */
  private static ColumnMetaData.Rep representation(ColumnType type) {
    return switch (type.kind()) {
      case BOOLEAN -> ColumnMetaData.Rep.BOOLEAN;
      case TINYINT -> ColumnMetaData.Rep.BYTE;
      case SMALLINT -> ColumnMetaData.Rep.SHORT;
      case INTEGER, DATE, TIME -> ColumnMetaData.Rep.INTEGER;
      case BIGINT, TIMESTAMP -> ColumnMetaData.Rep.LONG;
      case REAL -> ColumnMetaData.Rep.FLOAT;
      case DOUBLE -> ColumnMetaData.Rep.DOUBLE;
      case DECIMAL, NUMERIC -> ColumnMetaData.Rep.NUMBER;
      case VARCHAR, INTERVAL, MONTHS, ROW -> ColumnMetaData.Rep.STRING;
      case LIST -> ColumnMetaData.Rep.ARRAY;
      case VARBINARY -> ColumnMetaData.Rep.BYTE_STRING;
    };
  }

  /** A parameter whose type is not known takes any value. */
  public static AvaticaParameter parameter(int index, @Nullable ColumnType type) {
    String name = "?" + (index + 1);
    if (type == null) {
      return new AvaticaParameter(false, 0, 0, Types.OTHER, "ANY", Object.class.getName(), name);
    }
    ColumnMetaData column = describe(index, new Field(name, type, true));
    return new AvaticaParameter(
        column.signed,
        column.precision,
        column.scale,
        column.type.id,
        column.type.name,
        column.columnClassName,
        name);
  }

  public static Meta.Signature signature(
      String sql, List<Field> fields, List<AvaticaParameter> parameters, boolean returnsRows) {
    return Meta.Signature.create(
        IntStream.range(0, fields.size()).mapToObj(i -> describe(i, fields.get(i))).toList(),
        sql,
        parameters,
        Meta.CursorFactory.LIST,
        returnsRows ? Meta.StatementType.SELECT : Meta.StatementType.OTHER_DDL);
  }

  /** The digits after the point, which a time has too. */
  public static int scale(ColumnType type) {
    return type.kind() == ColumnType.Kind.TIME || type.kind() == ColumnType.Kind.TIMESTAMP
        ? 6
        : type.scale();
  }

  public static int typeCode(ColumnType type) {
    return JDBCType.valueOf(type.sqlName()).getVendorTypeNumber();
  }

  /** Digits of a number, characters of anything else. */
  public static int precision(ColumnType type) {
    return switch (type.kind()) {
      case BOOLEAN -> 1;
      case TINYINT, SMALLINT, INTEGER, BIGINT -> Long.toString(type.maxInteger()).length();
      case REAL -> 9;
      case DOUBLE -> 17;
      case DATE -> 10;
      case TIME -> 15;
      case TIMESTAMP -> 26;
      case NUMERIC -> 0;
      case DECIMAL, VARCHAR, VARBINARY, INTERVAL, MONTHS, LIST, ROW ->
          type.precision() == 0 ? Integer.MAX_VALUE : type.precision();
    };
  }
}
