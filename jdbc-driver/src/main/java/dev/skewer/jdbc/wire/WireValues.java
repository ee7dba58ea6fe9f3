package dev.skewer.jdbc.wire;

import com.google.protobuf.ByteString;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalTime;
import java.util.Arrays;
import java.util.List;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.proto.Common;
import org.jspecify.annotations.Nullable;

/**
 * Writes {@linkplain Values values} as Avatica's protobuf messages, and reads them back.
 *
 * <p>Avatica counts times in milliseconds. The microseconds beyond them travel in the value's
 * floating-point field, which Avatica's own driver does not look at for a time.
 */
public final class WireValues {
  private static final ColumnType TIME = ColumnType.of(ColumnType.Kind.TIME);

  private WireValues() {}

  public static Common.Frame encodeFrame(Meta.Frame frame) {
    Common.Frame.Builder message =
        Common.Frame.newBuilder().setOffset(frame.offset).setDone(frame.done);
    frame.rows.forEach(row -> message.addRows(encodeRow(Arrays.asList((Object[]) row))));
    return message.build();
  }

  public static Meta.Frame decodeFrame(Common.Frame message) {
    return new Meta.Frame(
        message.getOffset(),
        message.getDone(),
        message.getRowsList().stream().<Object>map(WireValues::decodeRow).toList());
  }

  public static Common.Row encodeRow(List<?> values) {
    Common.Row.Builder row = Common.Row.newBuilder();
    for (Object value : values) {
      row.addValue(encodeColumn(value));
    }
    return row.build();
  }

  public static @Nullable Object[] decodeRow(Common.Row row) {
    @Nullable Object[] values = new Object[row.getValueCount()];
    for (int i = 0; i < values.length; i++) {
      values[i] = decodeColumn(row.getValue(i));
    }
    return values;
  }

  /** In a row, Avatica's own driver wants a list's members in a field of their own. */
  static Common.ColumnValue encodeColumn(@Nullable Object value) {
    Common.ColumnValue.Builder column = Common.ColumnValue.newBuilder();
    Common.TypedValue typed = encode(value);
    return value instanceof List
        ? column.setHasArrayValue(true).addAllArrayValue(typed.getArrayValueList()).build()
        : column.setScalarValue(typed).build();
  }

  static @Nullable Object decodeColumn(Common.ColumnValue column) {
    return column.getHasArrayValue()
        ? column.getArrayValueList().stream().map(WireValues::decode).toList()
        : decode(column.getScalarValue());
  }

  public static Common.TypedValue encode(@Nullable Object value) {
    Common.TypedValue.Builder out = Common.TypedValue.newBuilder();
    if (value == null) {
      out.setType(Common.Rep.NULL).setNull(true);
    } else if (value instanceof Long number) {
      out.setType(Common.Rep.LONG).setNumberValue(number);
    } else if (value instanceof Double number) {
      out.setType(Common.Rep.DOUBLE).setDoubleValue(number);

    } else if (value instanceof Integer number) {
      out.setType(Common.Rep.INTEGER).setNumberValue(number);
    } else if (value instanceof String text) {
      out.setType(Common.Rep.STRING).setStringValue(text);
    } else if (value instanceof Boolean truth) {
      out.setType(Common.Rep.BOOLEAN).setBoolValue(truth);
    } else if (value instanceof Float number) {
      out.setType(Common.Rep.FLOAT).setNumberValue(Float.floatToIntBits(number));
    } else if (value instanceof Short number) {
      out.setType(Common.Rep.SHORT).setNumberValue(number);
    } else if (value instanceof Byte number) {
      out.setType(Common.Rep.BYTE).setNumberValue(number);
    } else if (value instanceof BigDecimal number) {
      out.setType(Common.Rep.BIG_DECIMAL).setStringValue(number.toString());
    } else if (value instanceof byte[] bytes) {
      out.setType(Common.Rep.BYTE_STRING).setBytesValue(ByteString.copyFrom(bytes));
    } else if (value instanceof List<?> members) {
      out.setType(Common.Rep.ARRAY).setComponentType(Common.Rep.OBJECT);
      members.forEach(member -> out.addArrayValue(encode(member)));
    } else if (value instanceof LocalDate date) {
      out.setType(Common.Rep.JAVA_SQL_DATE).setNumberValue(date.toEpochDay());
    } else {
      long micros = Values.toLong(value);
      out.setType(
              value instanceof LocalTime ? Common.Rep.JAVA_SQL_TIME : Common.Rep.JAVA_SQL_TIMESTAMP)
          .setNumberValue(Math.floorDiv(micros, 1000))
          .setDoubleValue(Math.floorMod(micros, 1000));
    }
    return out.build();
  }

  public static @Nullable Object decode(Common.TypedValue value) {
    if (value.getNull()) {
      return null;
    }
    long number = value.getNumberValue();
    return switch (value.getType()) {
      case NULL -> null;
      case ARRAY -> value.getArrayValueList().stream().map(WireValues::decode).toList();
      case LONG, PRIMITIVE_LONG, NUMBER -> Long.valueOf(number);
      case DOUBLE, PRIMITIVE_DOUBLE -> Double.valueOf(value.getDoubleValue());
      case INTEGER, PRIMITIVE_INT -> Integer.valueOf((int) number);
      case SHORT, PRIMITIVE_SHORT -> Short.valueOf((short) number);
      case BYTE, PRIMITIVE_BYTE -> Byte.valueOf((byte) number);
      case FLOAT, PRIMITIVE_FLOAT -> Float.valueOf(Float.intBitsToFloat((int) number));
      case BOOLEAN, PRIMITIVE_BOOLEAN -> Boolean.valueOf(value.getBoolValue());
      case STRING, CHARACTER, PRIMITIVE_CHAR -> value.getStringValue();
      case BIG_DECIMAL -> decimal(value.getStringValue());
      case BYTE_STRING -> value.getBytesValue().toByteArray();
      case JAVA_SQL_DATE -> LocalDate.ofEpochDay(number);
      case JAVA_SQL_TIME ->
          Values.ofLong(Math.floorMod(micros(value), Values.MICROS_PER_DAY), TIME);
      case JAVA_SQL_TIMESTAMP, JAVA_UTIL_DATE -> Values.ofLong(micros(value), ColumnType.TIMESTAMP);
      default ->
          throw SqlState.NOT_SUPPORTED.error("a parameter cannot be of type %s", value.getType());
    };
  }

  /** A few bytes such as 1e999999999 would otherwise be spelled out in full. */
  private static BigDecimal decimal(String text) {
    BigDecimal number = new BigDecimal(text);
    if (Math.abs((long) number.scale()) > 2000) {
      throw SqlState.OUT_OF_RANGE.error("%s is out of range for DECIMAL", text);
    }
    return number;
  }

  private static long micros(Common.TypedValue value) {
    return Math.multiplyExact(value.getNumberValue(), 1000) + (long) value.getDoubleValue();
  }
}
