package dev.skewer.node.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.skewer.node.data.column.ColumnType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.stream.IntStream;

/** How a binary file stores one value, in {@code size} bytes. */
public record Element(Kind kind, int size, ByteOrder order) {
  /**
   * TEXT is UTF-8 and WIDE_TEXT is UTF-32, both padded with zeros. VARYING_TEXT has no size of its
   * own.
   */
  public enum Kind {
    SIGNED,
    UNSIGNED,
    FLOAT,
    BOOLEAN,
    TEXT,
    WIDE_TEXT,
    VARYING_TEXT
  }

  public static Element bigEndian(Kind kind, int size) {
    return new Element(kind, size, ByteOrder.BIG_ENDIAN);
  }

  public boolean isText() {
    return kind == Kind.TEXT || kind == Kind.WIDE_TEXT || kind == Kind.VARYING_TEXT;
  }

  /** The narrowest type that holds every value. */
  public ColumnType type() {
    return switch (kind) {
      case TEXT, WIDE_TEXT, VARYING_TEXT -> ColumnType.VARCHAR;
      case BOOLEAN -> ColumnType.BOOLEAN;
      case FLOAT -> size == 8 ? ColumnType.DOUBLE : ColumnType.of(ColumnType.Kind.REAL);
      case SIGNED, UNSIGNED ->
          switch (kind == Kind.SIGNED ? size : 2 * size) {
            case 1 -> ColumnType.of(ColumnType.Kind.TINYINT);
            case 2 -> ColumnType.of(ColumnType.Kind.SMALLINT);
            case 4 -> ColumnType.INTEGER;
            case 8 -> ColumnType.BIGINT;
            default -> ColumnType.UNSIGNED_LONG;
          };
    };
  }

  /** The integer at a position of a buffer that has this element's byte order. */
  public long integer(ByteBuffer bytes, int at) {
    return wrap(
        switch (size) {
          case 1 -> bytes.get(at);
          case 2 -> bytes.getShort(at);
          case 4 -> bytes.getInt(at);
          default -> bytes.getLong(at);
        });
  }

  /** The value that this element's share of the bits stands for. */
  public long wrap(long bits) {
    int spare = 64 - 8 * size;
    return kind == Kind.SIGNED ? bits << spare >> spare : bits << spare >>> spare;
  }

  /** Appends an integer to a buffer that has this element's byte order. */
  public void putInteger(ByteBuffer out, long value) {
    switch (size) {
      case 1 -> out.put((byte) value);
      case 2 -> out.putShort((short) value);
      case 4 -> out.putInt((int) value);
      default -> out.putLong(value);
    }
  }

  /** Appends a number in the same way, which is cut to an integer if this is one. */
  public void putNumber(ByteBuffer out, double value) {
    putInteger(out, kind == Kind.FLOAT ? floatBits(value) : (long) value);
  }

  /** An integer or a floating-point number, as a double. */
  public double number(ByteBuffer bytes, int at) {
    return kind == Kind.FLOAT ? floating(bytes, at) : (double) integer(bytes, at);
  }

  public double floating(ByteBuffer bytes, int at) {
    if (size == 8) {
      return bytes.getDouble(at);
    }
    return size == 4 ? bytes.getFloat(at) : half(bytes.getShort(at));
  }

  /** The text without its padding. Bytes that are not UTF-8 are read as Latin-1. */
  public String text(ByteBuffer bytes, int at) {
    if (kind == Kind.WIDE_TEXT) {
      return IntStream.range(0, size / 4)
          .map(i -> bytes.getInt(at + 4 * i))
          .takeWhile(c -> c != 0)
          .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
          .toString();
    }
    int length = 0;
    while (length < size && bytes.get(at + length) != 0) {
      length++;
    }
    byte[] text = new byte[length];
    bytes.get(at, text);
    return new String(text, Utf8.isWellFormed(text) ? UTF_8 : StandardCharsets.ISO_8859_1)
        .stripTrailing();
  }

  /** The bytes of a number. */
  public byte[] encode(Number value) {
    ByteBuffer bytes = ByteBuffer.allocate(size).order(order);
    long bits = kind == Kind.FLOAT ? floatBits(value) : value.longValue();
    for (int i = 0; i < Math.min(8, size); i++) {
      bytes.put(order == ByteOrder.BIG_ENDIAN ? size - 1 - i : i, (byte) (bits >> (8 * i)));
    }
    return bytes.array();
  }

  /** The value of an IEEE half-precision number. */
  public static double half(short bits) {
    int exponent = (bits >> 10) & 31;
    int fraction = bits & 1023;
    double special = fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN;
    double significand = exponent == 0 ? 2 * fraction : 1024 + fraction;
    double size = exponent == 31 ? special : Math.scalb(significand, exponent - 25);
    return bits < 0 ? -size : size;
  }

  private long floatBits(Number value) {
    return switch (size) {
      case 8 -> Double.doubleToLongBits(value.doubleValue());
      case 4 -> Float.floatToIntBits(value.floatValue());
      default ->
          IntStream.range(0, 1 << 16)
              .filter(bits -> Double.compare(half((short) bits), value.doubleValue()) == 0)
              .findFirst()
              .orElse(0x7e00);
    };
  }
}
