package dev.skewer.node.operator.expr;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import java.util.function.ToDoubleFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Angles written in sixtieths: {@code 12:34:56.7}, {@code 12 34 56.7}, {@code 12h34m56.7s} or
 * {@code -12°34'56"}.
 */
public final class Sexagesimal {
  private static final String NUMBER = "(\\d{1,3}(?:\\.\\d*)?)";
  private static final Pattern ANGLE =
      Pattern.compile(
          "(?i)([+\u2212–-]?)\\s*"
              + NUMBER
              + "(?:\\s*([hd°º:]|\\s)\\s*(?:"
              + NUMBER
              + "(?:\\s*(?:[m'′’:]|\\s)\\s*(?:"
              + NUMBER
              + "\\s*(?:[s\"″”]|'')?)?)?)?)?");

  private Sexagesimal() {}

  /** Degrees. The first part is hours, unless it is marked as degrees or is a bare number. */
  public static double rightAscension(String text) {
    Matcher parts = parts(text, "right ascension");
    boolean hours = parts.group(3) != null && !parts.group(3).matches("[dD°º]");
    double degrees = seconds(parts) / (hours ? 240 : 3600);
    if (degrees < 0 || degrees > 360) {
      throw SqlState.OUT_OF_RANGE.error(
          "the right ascension '%s' is not between 0 and 24 hours", text);
    }
    return degrees;
  }

  /** Degrees. The sign is the whole angle's, so -00:30:00 is -0.5. */
  public static double declination(String text) {
    Matcher parts = parts(text, "declination");
    double degrees = seconds(parts) / 3600;
    if (Math.abs(degrees) > 90 || "h".equalsIgnoreCase(parts.group(3))) {
      throw SqlState.OUT_OF_RANGE.error(
          "the declination '%s' is not between -90 and 90 degrees", text);
    }
    return degrees;
  }

  static Column parse(Column texts, ToDoubleFunction<String> parser) {
    double[] degrees = new double[texts.size()];
    Arrays.setAll(
        degrees,
        row -> texts.isNull(row) ? 0 : parser.applyAsDouble(((BytesColumn) texts).text(row)));
    return new DoubleColumn(degrees, degrees.length, texts.nulls());
  }

  private static Matcher parts(String text, String what) {
    Matcher parts = ANGLE.matcher(text.length() > 100 ? "" : text.strip());
    if (!parts.matches()
        || part(parts, 4) >= 60
        || part(parts, 5) > 60
        || (parts.group(4) != null && part(parts, 2) % 1 != 0)
        || (parts.group(5) != null && part(parts, 4) % 1 != 0)) {
      throw SqlState.BAD_TEXT.error(
          "'%s' is not a %s such as 12:34:56.7", Ascii.truncate(text, 80, "..."), what);
    }
    return parts;
  }

  private static double seconds(Matcher parts) {
    double seconds = part(parts, 2) * 3600 + part(parts, 4) * 60 + part(parts, 5);
    return parts.group(1).isEmpty() || parts.group(1).equals("+") ? seconds : 0 - seconds;
  }

  private static double part(Matcher parts, int group) {
    return parts.group(group) == null ? 0 : Double.parseDouble(parts.group(group));
  }
}
