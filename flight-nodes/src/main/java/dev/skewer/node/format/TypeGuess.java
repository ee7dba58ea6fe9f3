package dev.skewer.node.format;

import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.ValueText;
import dev.skewer.node.error.SkewerException;
import java.math.BigInteger;
import java.time.LocalDateTime;
import java.util.regex.Pattern;

/** The narrowest type that holds every text of a column without losing anything. */
final class TypeGuess {
  private static final Pattern NUMBER =
      Pattern.compile(
          "[+-]?((0|[1-9]\\d*)(\\.\\d*)?|\\.\\d+)([eE][+-]?\\d+)?|(?i)[+-]?(nan|inf|infinity)");
  private static final Pattern INTEGER = Pattern.compile("[+-]?(0|[1-9]\\d*)");
  private static final int DIGITS_IN_A_DOUBLE = 15;

  private boolean any;
  private boolean booleans = true;
  private boolean integers = true;
  private boolean doubles = true;
  private boolean instants = true;
  private boolean times;
  private int integerBits;

  /** Whether the text stands for NULL in a column of anything but text. */
  static boolean isMissing(String text) {
    return switch (text.strip()) {
      case "", "NA", "N/A", "\\N", "NULL", "null" -> true;
      default -> false;
    };
  }

  void add(String field) {
    if ((!booleans && !integers && !doubles && !instants) || isMissing(field)) {
      return;
    }
    String text = field.strip();
    any = true;
    booleans = booleans && (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false"));
    boolean isInteger = (integers || doubles) && INTEGER.matcher(text).matches();
    integers &= isInteger;
    if (isInteger && text.length() > DIGITS_IN_A_DOUBLE) {
      integerBits =
          Math.max(
              integerBits,
              text.length() > ColumnType.MAX_DECIMAL_DIGITS
                  ? Integer.MAX_VALUE
                  : new BigInteger(text).bitLength());
    }
    doubles = doubles && (isInteger || NUMBER.matcher(text).matches());
    instants = instants && !doubles && parsesAsTimestamp(text);
    times |= instants && text.indexOf(':') > 0;
  }

  ColumnType type() {
    if (!any) {
      return ColumnType.VARCHAR;
    } else if (booleans) {
      return ColumnType.BOOLEAN;
    } else if (integers && integerBits < Integer.MAX_VALUE) {
      return integerBits < Long.SIZE
          ? ColumnType.BIGINT
          : ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, 0);
    } else if (doubles && integerBits <= 53) {
      return ColumnType.DOUBLE;
    } else if (instants) {
      return times ? ColumnType.TIMESTAMP : ColumnType.DATE;
    }
    return ColumnType.VARCHAR;
  }

  private static boolean parsesAsTimestamp(String text) {
    try {
      return ValueText.parse(text, ColumnType.TIMESTAMP) instanceof LocalDateTime;
    } catch (SkewerException e) {
      return false;
    }
  }
}
