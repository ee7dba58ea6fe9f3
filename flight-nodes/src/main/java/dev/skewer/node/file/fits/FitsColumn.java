package dev.skewer.node.file.fits;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.TextBuffer;
import dev.skewer.node.data.column.UnsignedBits;
import dev.skewer.node.error.SqlState;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The single values of one column of a FITS table that is being written, by several threads at
 * once. What FITS has no type for (dates, times, and decimals of more than 15 digits) is written as
 * text.
 */
final class FitsColumn {
  /** How FITS says that 64-bit integers are unsigned: they are stored less this. */
  static final BigInteger UNSIGNED_ZERO = BigInteger.ONE.shiftLeft(63);

  private final Field field;

  /** The type's letter in TFORM. */
  private final char code;

  private final AtomicInteger width;
  private boolean hasNull;
  private boolean hasNullValue;

  FitsColumn(Field field) {
    this.field = field;
    this.code =
        switch (field.type().kind()) {
          case BOOLEAN -> 'L';
          case TINYINT, SMALLINT -> 'I';
          case INTEGER -> 'J';
          case BIGINT -> 'K';
          case REAL -> 'E';
          case DOUBLE -> 'D';
          case DECIMAL -> {
            char wide = field.holdsUnsigned() ? 'K' : 'A';
            yield field.type().fitsInDouble() ? 'D' : wide;
          }
          default -> 'A';
        };
    this.width =
        new AtomicInteger(
            switch (code) {
              case 'I' -> 2;
              case 'J', 'E' -> 4;
              case 'K', 'D' -> 8;
              default -> 1;
            });
    byte[] name = field.name().getBytes(UTF_8);
    checkPrintable(name, 0, name.length);
  }

  Field field() {
    return field;
  }

  /** The bytes that the widest value so far takes. */
  int width() {
    return width.get();
  }

  char code() {
    return code;
  }

  synchronized boolean hasIntegerNull() {
    return hasNull;
  }

  /**
   * The stored integer that stands for NULL: the type's least or, since an id may well be 0, an
   * unsigned one's last but one.
   */
  long nullValue() {
    return field.holdsUnsigned() ? Long.MAX_VALUE - 1 : -1L << (8 * width() - 1);
  }

  /** Checks the values and makes room for them. Returns what {@link #put} takes. */
  Column prepare(Column values) {
    if (field.holdsUnsigned()) {
      Column stored =
          new LongColumn(
              Arrays.stream(UnsignedBits.of(values).longs())
                  .map(bits -> bits ^ Long.MIN_VALUE)
                  .toArray(),
              values.size(),
              values.nulls());
      checkIntegers(stored);
      return stored;
    } else if (field.type().isInteger()) {
      checkIntegers(values);
    } else if (code == 'A') {
      BytesColumn texts =
          field.type().kind() == ColumnType.Kind.VARCHAR ? (BytesColumn) values : asText(values);
      int longest = 0;
      for (int row = 0; row < texts.size(); row++) {
        if (!texts.isNull(row)) {
          checkPrintable(texts.data(), texts.offsets()[row], texts.offsets()[row + 1]);
          longest = Math.max(longest, texts.length(row));
        }
      }
      width.accumulateAndGet(longest, Math::max);
      return texts;
    }
    return values;
  }

  /** Writes the values {@code stride} bytes apart, into a table that is all zeros. */
  void put(Column values, ByteBuffer table, int start, int stride) {
    if (values instanceof BytesColumn texts) {
      for (int row = 0, at = start; row < values.size(); row++, at += stride) {
        table.put(
            at, texts.data(), texts.offsets()[row], texts.isNull(row) ? 0 : texts.length(row));
      }
    } else if (code == 'E' || code == 'D') {
      putFloating(values, table, start, stride);
    } else {
      putIntegers(values, table, start, stride);
    }
  }

  private void putFloating(Column values, ByteBuffer table, int start, int stride) {
    // A decimal of 15 digits and its power of ten are both exact, so the quotient is the nearest
    // double.
    double divisor = Math.pow(10, field.type().scale());
    double[] numbers =
        values instanceof DoubleColumn
            ? values.doubles()
            : Arrays.stream(values.longs())
                .mapToDouble(unscaled -> (double) unscaled / divisor)
                .toArray();
    for (int row = 0, at = start; row < values.size(); row++, at += stride) {
      double number = values.isNull(row) ? Double.NaN : numbers[row];
      if (code == 'D') {
        table.putDouble(at, number);
      } else {
        table.putFloat(at, (float) number);
      }
    }
  }

  private void putIntegers(Column values, ByteBuffer table, int start, int stride) {
    long[] numbers = values.longs();
    long missing = nullValue();
    for (int row = 0, at = start; row < values.size(); row++, at += stride) {
      long number = values.isNull(row) ? missing : numbers[row];
      switch (code) {
        case 'K' -> table.putLong(at, number);
        case 'J' -> table.putInt(at, (int) number);
        case 'I' -> table.putShort(at, (short) number);
        default -> table.put(at, number == missing ? 0 : logical(number));
      }
    }
  }

  private static byte logical(long value) {
    return (byte) (value == 0 ? 'F' : 'T');
  }

  private BytesColumn asText(Column values) {
    TextBuffer text = new TextBuffer(32 * values.size());
    int[] offsets = new int[values.size() + 1];
    for (int row = 0; row < values.size(); row++) {
      if (!values.isNull(row)) {
        text.add(values, field.type(), row);
      }
      offsets[row + 1] = text.size();
    }
    // The only space is the one between a timestamp's date and its time, where FITS has a T.
    byte[] bytes = text.bytes();
    for (int at = 0; at < text.size(); at++) {
      bytes[at] = bytes[at] == ' ' ? (byte) 'T' : bytes[at];
    }
    return new BytesColumn(bytes, offsets, values.size(), null);
  }

  private synchronized void checkIntegers(Column values) {
    long[] numbers = values.longs();
    long missing = nullValue();
    for (int row = 0; row < values.size(); row++) {
      hasNull |= values.isNull(row);
      hasNullValue |= numbers[row] == missing && !values.isNull(row);
    }
    if (hasNull && hasNullValue) {
      throw SqlState.OUT_OF_RANGE.error(
          "column %s has both NULL and %d, which stands for NULL in FITS; cast it to a wider type",
          field.name(), missing);
    }
  }

  private void checkPrintable(byte[] bytes, int from, int to) {
    for (int at = from; at < to; at++) {
      if (bytes[at] < ' ' || bytes[at] > '~') {
        throw SqlState.BAD_TEXT.error(
            "column %s: FITS holds only printable ASCII, not '%s'",
            field.name(), Ascii.truncate(new String(bytes, from, to - from, UTF_8), 80, "..."));
      }
    }
  }
}
