package dev.skewer.node.data.column;

import com.google.common.base.Preconditions;
import dev.skewer.node.error.Text;
import java.time.Duration;
import java.time.Period;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Intervals as the SQL standard writes them: {@code +1 02:30:00.000} for days to seconds, and
 * {@code +1-06} for years and months.
 */
final class IntervalText {
  private static final Pattern DAYS =
      Pattern.compile("([+-]?)(\\d+) (\\d+):(\\d+):(\\d+(?:\\.\\d{1,6})?)");
  private static final Pattern YEARS = Pattern.compile("([+-]?)(\\d+)-(\\d+)");

  private IntervalText() {}

  /** Takes a Duration or a Period. Microseconds are shown only if there are any. */
  static String format(Object interval) {
    long length = Values.toLong(interval);
    String sign = length < 0 ? "-" : "+";
    if (!(interval instanceof Duration signed)) {
      return Text.format("%s%d-%02d", sign, Math.abs(length / 12), Math.abs(length % 12));
    }
    Duration time = signed.abs();
    String text =
        Text.format(
            "%s%d %02d:%02d:%02d.%06d",
            sign,
            time.toDays(),
            time.toHoursPart(),
            time.toMinutesPart(),
            time.toSecondsPart(),
            time.toNanosPart() / 1000);
    return length % 1000 == 0 ? text.substring(0, text.length() - 3) : text;
  }

  /** Throws IllegalArgumentException for other text. */
  static Object parse(String text, ColumnType type) {
    boolean inMonths = type.kind() == ColumnType.Kind.MONTHS;
    Matcher parts = (inMonths ? YEARS : DAYS).matcher(text);
    Preconditions.checkArgument(parts.matches());
    int sign = parts.group(1).equals("-") ? -1 : 1;
    int largest = Integer.parseInt(parts.group(2));
    int next = Integer.parseInt(parts.group(3));
    if (inMonths) {
      return Period.ofMonths(Math.toIntExact(sign * (12L * largest + next)));
    }
    return Duration.parse("PT" + parts.group(4) + "M" + parts.group(5) + "S")
        .plusDays(largest)
        .plusHours(next)
        .multipliedBy(sign);
  }
}
