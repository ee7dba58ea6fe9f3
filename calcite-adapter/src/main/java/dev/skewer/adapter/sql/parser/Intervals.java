package dev.skewer.adapter.sql.parser;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * PostgreSQL's way to write an interval, with the units inside the quotes: {@code INTERVAL '1 day
 * 12 hours'}.
 */
public final class Intervals {
  private static final Pattern PART =
      Pattern.compile("\\s*([+-]?\\d{1,9}(?:\\.\\d{1,9})?)\\s*([a-zA-Z]+?)s?\\b\\s*");

  private static final Set<TimeUnit> UNITS =
      EnumSet.of(
          TimeUnit.YEAR,
          TimeUnit.MONTH,
          TimeUnit.WEEK,
          TimeUnit.DAY,
          TimeUnit.HOUR,
          TimeUnit.MINUTE,
          TimeUnit.SECOND,
          TimeUnit.MILLISECOND,
          TimeUnit.MICROSECOND);
  private static final Map<String, String> SHORT_NAMES =
      Map.of("MON", "MONTH", "HR", "HOUR", "MIN", "MINUTE", "SEC", "SECOND");

  private Intervals() {}

  public static SqlNode parse(String text, int sign, SqlParserPos position) {
    BigDecimal length = BigDecimal.ZERO;
    Set<Boolean> inMonths = new HashSet<>();
    Matcher part = PART.matcher(text);
    for (int at = 0; at < text.length(); at = part.end()) {
      TimeUnit unit =
          part.region(at, text.length()).lookingAt()
              ? unit(Ascii.toUpperCase(part.group(2)))
              : null;
      if (unit == null || !UNITS.contains(unit)) {
        throw bad(text, "write numbers with units from microseconds to years", position);
      }
      inMonths.add(unit.yearMonth);
      length = length.add(new BigDecimal(part.group(1)).multiply(unit.multiplier));
    }
    if (inMonths.isEmpty()) {
      throw bad(text, "it is empty", position);
    } else if (inMonths.size() > 1) {
      throw bad(
          text, "add months and days as two intervals, since months vary in length", position);
    }
    BigDecimal steps = inMonths.contains(true) ? length : length.movePointRight(3);
    if (steps.stripTrailingZeros().scale() > 0
        || steps.abs().compareTo(BigDecimal.valueOf(Long.MAX_VALUE)) > 0) {
      throw bad(text, "it must come to whole months or microseconds", position);
    }
    long size = steps.abs().longValue();
    Duration time = Duration.of(size, ChronoUnit.MICROS);
    boolean wholeDays = time.equals(Duration.ofDays(time.toDays()));
    String inDays =
        wholeDays
            ? Long.toString(time.toDays())
            : Text.format(
                "%d %d:%d:%d.%06d",
                time.toDays(),
                time.toHoursPart(),
                time.toMinutesPart(),
                time.toSecondsPart(),
                time.toNanosPart() / 1000);
    String standard = inMonths.contains(true) ? Long.toString(size) : inDays;
    return SqlLiteral.createInterval(
        length.signum() < 0 ? -sign : sign,
        standard,
        new SqlIntervalQualifier(
            inMonths.contains(true) ? TimeUnit.MONTH : TimeUnit.DAY,
            inMonths.contains(true) || wholeDays ? null : TimeUnit.SECOND,
            position),
        position);
  }

  private static @Nullable TimeUnit unit(String name) {
    return Enums.getIfPresent(TimeUnit.class, SHORT_NAMES.getOrDefault(name, name)).orNull();
  }

  private static SkewerException bad(String text, String advice, SqlParserPos position) {
    return SqlState.BAD_TEXT.error(
        "%s: '%s' is not a valid interval; %s", Positions.of(position), text, advice);
  }
}
