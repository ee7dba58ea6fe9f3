package dev.skewer.node.file.csv;

import com.google.common.base.CharMatcher;
import java.util.regex.Pattern;

/**
 * The ways people write numbers and dates. Each way to read a text is a bit, so a column's readings
 * are the AND of its texts'.
 */
final class Spellings {
  static final int BOOLEAN = 1;
  static final int INTEGER = 2;

  /**
   * A number with a decimal point, and one with a decimal comma; either may have grouped digits.
   */
  static final int POINT = 4;

  static final int COMMA = 8;
  static final int DAY_FIRST = 16;
  static final int MONTH_FIRST = 32;
  static final int NUMBER = POINT | COMMA;
  static final int DATE = DAY_FIRST | MONTH_FIRST;

  private static final Pattern WHOLE = Pattern.compile("[+-]?(0|[1-9]\\d*)");
  private static final Pattern WITH_POINT = numberPattern("\\.", ",");
  private static final Pattern WITH_COMMA = numberPattern(",", "\\.");
  private static final String GAPS = " '’\u00a0\u202f\u2009";
  private static final CharMatcher SPACE = CharMatcher.whitespace();

  private Spellings() {}

  private static Pattern numberPattern(String mark, String group) {
    return Pattern.compile(
        "[+-]?((0|[1-9]\\d*|[1-9]\\d{0,2}(["
            + group
            + GAPS
            + "]\\d{3}){1,12})("
            + mark
            + "\\d*)?|"
            + mark
            + "\\d+)([eE][+-]?\\d{1,3})?|[+-]?\\d"
            + mark
            + "\\d+[dD][+-]\\d\\d|(?i)[+-]?(nan|inf|infinity)");
  }

  /** Whether the text stands for NULL in a column of anything but text. */
  static boolean isMissing(String text) {
    return switch (SPACE.trimFrom(text)) {
      case "", "NA", "N/A", "n/a", "#N/A", "\\N", "NULL", "null" -> true;
      default -> false;
    };
  }

  static String clean(String text) {
    return SPACE.trimFrom(text).replace('\u2212', '-');
  }

  /** Every way in which the text is something other than text. */
  static int readings(String field) {
    String text = clean(field);
    if (text.length() > 400) {
      return 0;
    } else if (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false")) {
      return BOOLEAN;
    } else if (WHOLE.matcher(text).matches()) {
      return INTEGER | NUMBER;
    }
    int number =
        (WITH_POINT.matcher(text).matches() ? POINT : 0)
            | (WITH_COMMA.matcher(text).matches() ? COMMA : 0);
    DateText date = number == 0 ? DateText.of(text) : null;
    return date == null ? number : date.readings();
  }

  /** A number as SQL writes it. Text that is no number in that reading comes back unchanged. */
  static String plainNumber(String field, boolean comma) {
    String text = clean(field);
    if (!(comma ? WITH_COMMA : WITH_POINT).matcher(text).matches()) {
      return text;
    }
    return CharMatcher.anyOf("dD")
        .replaceFrom(CharMatcher.anyOf(GAPS + (comma ? "." : ",")).removeFrom(text), 'e')
        .replace(',', '.');
  }
}
