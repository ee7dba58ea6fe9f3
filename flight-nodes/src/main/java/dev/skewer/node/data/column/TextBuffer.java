package dev.skewer.node.data.column;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.time.LocalDate;
import java.util.Arrays;

/**
 * Collects UTF-8 text. It writes values as {@link ValueText} does, but straight from their columns.
 */
public final class TextBuffer {
  /** No number, date or time takes more. */
  private static final int MAX_VALUE_BYTES = 48;

  private byte[] bytes;
  private int size;

  public TextBuffer(int expectedBytes) {
    bytes = new byte[expectedBytes];
  }

  /** The text is the first {@link #size} of these. Adding more may replace the array. */
  public byte[] bytes() {
    return bytes;
  }

  public int size() {
    return size;
  }

  /** Drops what was added after the buffer had this size. */
  public void truncate(int newSize) {
    size = newSize;
  }

  public void add(int oneByte) {
    reserve(1);
    bytes[size++] = (byte) oneByte;
  }

  public void add(byte[] source, int from, int to) {
    reserve(to - from);
    System.arraycopy(source, from, bytes, size, to - from);
    size += to - from;
  }

  public void add(String text) {
    byte[] encoded = text.getBytes(UTF_8);
    add(encoded, 0, encoded.length);
  }

  /** Adds a value that is not NULL. */
  public void add(Column column, ColumnType type, int row) {
    reserve(MAX_VALUE_BYTES);
    switch (type.kind()) {
      case DOUBLE, REAL -> addFloating(column.doubles()[row], type.kind() == ColumnType.Kind.REAL);
      case TINYINT, SMALLINT, INTEGER, BIGINT ->
          size = NumberOutput.outputLong(column.longs()[row], bytes, size);
      case BOOLEAN -> addAscii(column.longs()[row] == 0 ? "false" : "true");
      case DATE -> addDate(column.longs()[row]);
      case TIME -> addTime(column.longs()[row]);
      case TIMESTAMP -> {
        addDate(Math.floorDiv(column.longs()[row], Values.MICROS_PER_DAY));
        add(' ');
        addTime(Math.floorMod(column.longs()[row], Values.MICROS_PER_DAY));
      }
      case VARCHAR -> {
        BytesColumn text = (BytesColumn) column;
        add(text.data, text.offsets[row], text.offsets[row + 1]);
      }
      default -> add(ValueText.format(requireNonNull(Values.get(column, type, row))));
    }
  }

  private void addFloating(double value, boolean real) {
    int end = ShortestDecimal.write(value, real, bytes, size);
    if (end >= 0) {
      size = end;
    } else {
      addAscii(real ? ValueText.formatReal((float) value) : ValueText.formatDouble(value));
    }
  }

  @SuppressWarnings("deprecation") // The one way to copy ASCII out of a string without a new array.
  private void addAscii(String text) {
    reserve(text.length());
    text.getBytes(0, text.length(), bytes, size);
    size += text.length();
  }

  private void addDate(long day) {
    LocalDate date = LocalDate.ofEpochDay(day);
    if (date.getYear() < 0 || date.getYear() > 9999) {
      addAscii(ValueText.format(date));
      return;
    }
    addDigits(date.getYear(), 4);
    add('-');
    addDigits(date.getMonthValue(), 2);
    add('-');
    addDigits(date.getDayOfMonth(), 2);
  }

  private void addTime(long micros) {
    int seconds = (int) (micros / Values.MICROS_PER_SECOND);
    addDigits(seconds / 3600, 2);
    add(':');
    addDigits(seconds / 60 % 60, 2);
    add(':');
    addDigits(seconds % 60, 2);
    int fraction = (int) (micros % Values.MICROS_PER_SECOND);
    if (fraction > 0) {
      add('.');
      addDigits(fraction, 6);
      while (bytes[size - 1] == '0') {
        size--;
      }
    }
  }

  private void addDigits(int number, int digits) {
    for (int at = size + digits - 1, rest = number; at >= size; at--, rest /= 10) {
      bytes[at] = (byte) ('0' + rest % 10);
    }
    size += digits;
  }

  private void reserve(int more) {
    if (more > bytes.length - size) {
      bytes = Arrays.copyOf(bytes, ColumnBuilder.checkedLength(size * 3L / 2 + more));
    }
  }
}
