package dev.skewer.node.data.column;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import com.google.common.base.Ascii;
import com.google.common.base.Preconditions;
import com.google.common.base.Strings;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Writes values as text and reads them back. Reading what was written gives the same value. */
public final class ValueText {
  private static final Pattern DATE_TIME =
      Pattern.compile(
          "(-?\\d{4,6})-(\\d\\d?)-(\\d\\d?)(?:[ T](\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?) ?(Z|[+-]\\d\\d(?::?\\d\\d)?)?)?");
  private static final Pattern TIME =
      Pattern.compile("(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:\\.(\\d+))?)?");

  /** Microseconds since 1970 overflow a long about 292,000 years out. */
  private static final int MAX_YEAR = 200_000;

  /** Keeps text like 1e999999999 from being expanded into a billion digits. */
  private static final int MAX_DECIMAL_EXPONENT = 2000;

  private ValueText() {}

  public static String format(Object value) {
    if (value instanceof Double number) {
      return formatDouble(number);
    } else if (value instanceof Float number) {
      return formatReal(number);
    } else if (value instanceof BigDecimal decimal) {
      return decimal.toPlainString();
    } else if (value instanceof byte[] bytes) {
      return "\\x" + HexFormat.of().formatHex(bytes);
    } else if (value instanceof LocalTime time) {
      return DateTimeFormatter.ISO_LOCAL_TIME.format(time);
    } else if (value instanceof LocalDateTime stamp) {
      return format(stamp.toLocalDate()) + " " + format(stamp.toLocalTime());
    } else if (value instanceof LocalDate date) {
      return date.toString().replace("+", "");
    } else if (value instanceof Duration || value instanceof Period) {
      return IntervalText.format(value);
    } else if (value instanceof List<?> members) {
      return members.stream()
          .map(member -> member == null ? "NULL" : format(member))
          .collect(Collectors.joining(", ", "[", "]"));
    }
    return value.toString();
  }

  /** The shortest text that reads back as the same number. */
  static String formatDouble(double value) {
    return withoutSmallExponent(NumberOutput.toString(value, true));
  }

  static String formatReal(float value) {
    return withoutSmallExponent(NumberOutput.toString(value, true));
  }

  /** Java turns to exponents at ten million and below a thousandth, sooner than people do. */
  private static String withoutSmallExponent(String text) {
    int e = text.indexOf('E');
    int exponent = e < 0 ? 0 : Integer.parseInt(text, e + 1, text.length(), 10);
    if (e < 0 || exponent < -5 || exponent > 15) {
      return text;
    }
    int point = text.indexOf('.');
    int end = text.charAt(e - 1) == '0' ? e - 1 : e;
    StringBuilder plain = new StringBuilder(24).append(text, 0, point).append(text, point + 1, end);
    if (exponent < 0) {
      return plain.insert(point - 1, "0.0000", 0, 1 - exponent).toString();
    }
    while (plain.length() <= point + exponent) {
      plain.append('0');
    }
    return plain.insert(point + exponent, '.').toString();
  }

  /** Reads a value of a type other than text, or says why the text is none. */
  public static Object parse(String text, ColumnType type) {
    String trimmed = text.strip();
    try {
      return switch (type.kind()) {
        case BOOLEAN -> parseBoolean(trimmed);
        case TINYINT, SMALLINT, INTEGER, BIGINT ->
            Casts.cast(parseDecimal(trimmed).setScale(0, RoundingMode.UNNECESSARY), type);
        case REAL, DOUBLE -> Casts.cast(parseDouble(trimmed), type);
        case DECIMAL, NUMERIC -> Casts.cast(parseDecimal(trimmed), type);
        case DATE, TIMESTAMP -> Casts.cast(parseTimestamp(trimmed), type);
        case TIME -> parseTime(trimmed);
        case VARBINARY ->
            text.startsWith("\\x")
                ? HexFormat.of().parseHex(trimmed.substring(2))
                : text.getBytes(UTF_8);
        case VARCHAR -> text;
        case INTERVAL, MONTHS -> IntervalText.parse(trimmed, type);
        case LIST -> JsonText.parseList(trimmed, type);
        case ROW -> throw SqlState.NOT_SUPPORTED.error("text cannot be cast to %s", type);
      };
    } catch (IllegalArgumentException | ArithmeticException | DateTimeException e) {
      throw new SkewerException(
          SqlState.BAD_TEXT,
          "'"
              + Ascii.truncate(text, 80, "...")
              + "' is not a valid "
              + (type.isList() ? type : type.kind())
              + (type.isFloating() && trimmed.matches("[-+]?\\d{1,3}[:hd° ] ?\\d\\d?[:m' ].*")
                  ? "; for an angle in sixtieths, use parse_ra or parse_dec"
                  : ""),
          e);
    }
  }

  private static BigDecimal parseDecimal(String text) {
    BigDecimal value = new BigDecimal(text);
    Preconditions.checkArgument(Math.abs((long) value.scale()) <= MAX_DECIMAL_EXPONENT);
    return value;
  }

  private static boolean parseBoolean(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "true", "t", "yes", "y", "on", "1" -> true;
      case "false", "f", "no", "n", "off", "0" -> false;
      default -> throw new IllegalArgumentException(text);
    };
  }

  private static double parseDouble(String text) {
    char last = text.isEmpty() ? ' ' : text.charAt(text.length() - 1);
    // Java also reads 1d, 2f and hexadecimal, which are no numbers to anyone else.
    if ((Character.isDigit(last) || last == '.')
        && text.indexOf('x') < 0
        && text.indexOf('X') < 0) {
      double value = Double.parseDouble(text);
      Preconditions.checkArgument(Double.isFinite(value));
      return value;
    }
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "nan", "+nan", "-nan" -> Double.NaN;
      case "inf", "+inf", "infinity", "+infinity" -> Double.POSITIVE_INFINITY;
      case "-inf", "-infinity" -> Double.NEGATIVE_INFINITY;
      default -> throw new NumberFormatException(text);
    };
  }

  /** A time with an offset from UTC is converted to UTC. */
  private static LocalDateTime parseTimestamp(String text) {
    Matcher parts = DATE_TIME.matcher(text);
    Preconditions.checkArgument(parts.matches() && Math.abs(number(parts, 1)) <= MAX_YEAR);
    LocalDate date = LocalDate.of(number(parts, 1), number(parts, 2), number(parts, 3));
    LocalDateTime stamp =
        parts.group(4) == null ? date.atStartOfDay() : date.atTime(parseTime(parts.group(4)));
    return parts.group(5) == null
        ? stamp
        : stamp.minusSeconds(ZoneOffset.of(parts.group(5)).getTotalSeconds());
  }

  private static LocalTime parseTime(String text) {
    Matcher parts = TIME.matcher(text);
    Preconditions.checkArgument(parts.matches());
    int micros = Integer.parseInt((Strings.nullToEmpty(parts.group(4)) + "000000").substring(0, 6));
    return LocalTime.of(number(parts, 1), number(parts, 2), number(parts, 3), micros * 1000);
  }

  private static int number(Matcher parts, int group) {
    return parts.group(group) == null ? 0 : Integer.parseInt(parts.group(group));
  }
}
