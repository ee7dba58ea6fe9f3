package dev.skewer.node.data.column;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes NUMERIC values, lists and rows as bytes that sort as the values do. Equal values get equal
 * bytes, so every operator can compare, hash and move them as it does text.
 *
 * <pre>
 * NUMERIC      its sign, its number of digits before the point, then its digits without trailing zeros
 * LIST, ROW    for each member a mark and its bytes, or only a higher mark for NULL
 * </pre>
 *
 * <p>A negative number has all bits after its sign flipped, and ends with the highest byte, so that
 * -1.5 comes before -1. A member of varying length has a 1 after each of its zero bytes, and ends
 * with two zeros.
 */
final class SortableBytes {
  private static final byte NEGATIVE = 0;
  private static final byte ZERO = 1;
  private static final byte POSITIVE = 2;
  private static final byte HIGHEST = -1;
  private static final int HEADER_BYTES = 1 + Integer.BYTES;
  static final byte PRESENT = 1;
  static final byte MISSING = 2;

  private SortableBytes() {}

  static byte[] ofNumeric(BigDecimal value) {
    if (value.signum() == 0) {
      return new byte[] {ZERO};
    }
    BigDecimal bare = value.stripTrailingZeros();
    byte[] digits = bare.unscaledValue().abs().toString().getBytes(US_ASCII);
    boolean negative = value.signum() < 0;
    byte[] bytes =
        ByteBuffer.allocate(HEADER_BYTES + digits.length + (negative ? 1 : 0))
            .putInt(1, (digits.length - bare.scale()) ^ Integer.MIN_VALUE)
            .put(HEADER_BYTES, digits)
            .array();
    if (negative) {
      flip(bytes);
    }
    bytes[0] = negative ? NEGATIVE : POSITIVE;
    return bytes;
  }

  /** It may change the array. */
  static BigDecimal toNumeric(byte[] bytes) {
    if (bytes[0] == ZERO) {
      return BigDecimal.ZERO;
    }
    boolean negative = bytes[0] == NEGATIVE;
    if (negative) {
      flip(bytes);
    }
    int digits = bytes.length - HEADER_BYTES - (negative ? 1 : 0);
    int scale = digits - (ByteBuffer.wrap(bytes).getInt(1) ^ Integer.MIN_VALUE);
    BigDecimal size =
        new BigDecimal(new BigInteger(new String(bytes, HEADER_BYTES, digits, US_ASCII)), scale)
            .setScale(Math.max(0, scale));
    return negative ? size.negate() : size;
  }

  private static void flip(byte[] bytes) {
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] ^= HIGHEST;
    }
  }

  static byte[] ofMembers(List<?> values, ColumnType type) {
    ByteArrayDataOutput out = ByteStreams.newDataOutput();
    int position = 0;
    for (Object value : values) {
      ColumnType member = type.member(position++);
      out.writeByte(value == null ? MISSING : PRESENT);
      if (value == null) {
        continue;
      }
      switch (member.layout()) {
        case LONGS -> out.writeLong(Values.toLong(value) ^ Long.MIN_VALUE);
        case DOUBLES ->
            out.writeLong(DoubleColumn.rank(((Number) value).doubleValue()) ^ Long.MIN_VALUE);
        case BYTES -> writeEnded(Values.toBytes(value, member), out);
      }
    }
    return out.toByteArray();
  }

  static List<@Nullable Object> toMembers(byte[] bytes, ColumnType type) {
    List<@Nullable Object> values = new ArrayList<>();
    for (ByteBuffer in = ByteBuffer.wrap(bytes); in.hasRemaining(); ) {
      values.add(in.get() == MISSING ? null : read(in, type.member(values.size())));
    }
    return values;
  }

  private static Object read(ByteBuffer in, ColumnType type) {
    return switch (type.layout()) {
      case LONGS -> Values.ofLong(in.getLong() ^ Long.MIN_VALUE, type);
      case DOUBLES -> Values.ofDouble(DoubleColumn.unrank(in.getLong() ^ Long.MIN_VALUE), type);
      case BYTES -> Values.ofBytes(readEnded(in), type);
    };
  }

  private static void writeEnded(byte[] bytes, ByteArrayDataOutput out) {
    for (byte next : bytes) {
      out.writeByte(next);
      if (next == 0) {
        out.writeByte(1);
      }
    }
    out.writeShort(0);
  }

  static byte[] readEnded(ByteBuffer in) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (byte next = in.get(); next != 0 || in.get() != 0; next = in.get()) {
      bytes.write(next);
    }
    return bytes.toByteArray();
  }
}
