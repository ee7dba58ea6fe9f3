package dev.skewer.node.operator.expr;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Streams;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.temporal.ChronoField;
import java.time.temporal.IsoFields;
import java.time.temporal.JulianFields;
import java.time.temporal.Temporal;
import java.time.temporal.TemporalField;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A pattern of PostgreSQL's {@code to_char}, {@code to_date} and {@code to_timestamp}, such as
 * {@code YYYY-MM-DD HH24:MI}.
 */
final class DatePattern {
  /**
   * The keywords that stand for a word: its field, and the words for that field's values in order.
   */
  private record Words(ChronoField field, List<String> words) {}

  private static final List<String> MONTHS = Stream.of(Month.values()).map(Month::name).toList();
  private static final List<String> DAYS =
      Stream.of(DayOfWeek.values()).map(DayOfWeek::name).toList();
  private static final Words HALVES = new Words(ChronoField.AMPM_OF_DAY, List.of("AM", "PM"));
  private static final Words DOTTED_HALVES =
      new Words(ChronoField.AMPM_OF_DAY, List.of("A.M.", "P.M."));
  private static final Words ERAS = new Words(ChronoField.ERA, List.of("BC", "AD"));
  private static final ImmutableMap<String, Words> WORDS =
      ImmutableMap.<String, Words>builder()
          .put("MONTH", new Words(ChronoField.MONTH_OF_YEAR, MONTHS))
          .put("MON", new Words(ChronoField.MONTH_OF_YEAR, shortened(MONTHS)))
          .put("DAY", new Words(ChronoField.DAY_OF_WEEK, DAYS))
          .put("DY", new Words(ChronoField.DAY_OF_WEEK, shortened(DAYS)))
          .put(
              "RM",
              new Words(
                  ChronoField.MONTH_OF_YEAR,
                  List.of(
                      "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")))
          .put("AM", HALVES)
          .put("PM", HALVES)
          .put("A.M.", DOTTED_HALVES)
          .put("P.M.", DOTTED_HALVES)
          .put("AD", ERAS)
          .put("BC", ERAS)
          .buildOrThrow();

  /** What the keywords of the time zone show, which is always UTC. */
  private static final ImmutableMap<String, String> ZONE =
      ImmutableMap.of("TZH", "+00", "TZM", "00", "TZ", "UTC", "OF", "+00", "FX", "");

  private static final Pattern PART =
      Pattern.compile(
          "(?is)(FM|TM)?(CC|IDDD|Y,YYY|"
              + Streams.concat(
                      WORDS.keySet().stream(),
                      ZONE.keySet().stream(),
                      DateKeyword.NUMBERS.keySet().stream())
                  .map(Pattern::quote)
                  .collect(Collectors.joining("|"))
              + ")(TH)?|\"([^\"]*)\"?|.");
  private static final Pattern NUMBER = Pattern.compile("\\s*(\\d+)");
  private static final Pattern OFFSET = Pattern.compile("\\s*([+-]?\\d\\d?)");
  private static final LoadingCache<String, DatePattern> COMPILED =
      CacheBuilder.newBuilder().maximumSize(100).build(CacheLoader.from(DatePattern::new));

  /**
   * A keyword as it was written, or with an empty {@code keyword} some literal text. {@code
   * ordinal} is TH, th or empty.
   */
  private record Part(String keyword, String written, boolean padded, String ordinal) {}

  private final List<Part> parts;

  private DatePattern(String pattern) {
    parts = PART.matcher(pattern).results().map(DatePattern::part).toList();
  }

  static DatePattern of(String pattern) {
    return COMPILED.getUnchecked(pattern);
  }

  private static List<String> shortened(List<String> names) {
    return names.stream().map(name -> name.substring(0, 3)).toList();
  }

  private static Part part(MatchResult match) {
    String keyword = match.group(2);
    return keyword == null
        ? new Part("", Objects.requireNonNullElse(match.group(4), match.group()), false, "")
        : new Part(
            Ascii.toUpperCase(keyword),
            keyword,
            match.group(1) == null,
            Strings.nullToEmpty(match.group(3)));
  }

  String format(LocalDateTime moment) {
    return parts.stream().map(part -> format(part, moment)).collect(Collectors.joining());
  }

  private static String format(Part part, LocalDateTime moment) {
    Words words = WORDS.get(part.keyword);
    DateKeyword number = DateKeyword.NUMBERS.get(part.keyword);
    if (words != null) {
      String word =
          words.words.get(moment.get(words.field) - (int) words.field.range().getMinimum());
      int longest = words.words.stream().mapToInt(String::length).max().orElseThrow();
      return inCaseOf(part.written, part.padded ? Strings.padEnd(word, longest, ' ') : word)
          + part.ordinal;
    } else if (number != null) {
      return format(
          part,
          number.valueIn(moment),
          part.padded || number.field() == ChronoField.MICRO_OF_SECOND ? number.digits() : 1);
    }
    return switch (part.keyword) {
      case "CC" -> format(part, (moment.getYear() + 99) / 100, part.padded ? 2 : 1);
      case "IDDD" ->
          format(
              part,
              7L * (moment.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR) - 1)
                  + moment.getDayOfWeek().getValue(),
              part.padded ? 3 : 1);
      case "Y,YYY" -> Text.format("%d,%03d", moment.getYear() / 1000, moment.getYear() % 1000);
      default -> Objects.requireNonNullElse(ZONE.get(part.keyword), part.written);
    };
  }

  private static String format(Part part, long value, int digits) {
    boolean regular = value % 10 > 3 || value % 100 / 10 == 1;
    String ordinal = List.of("TH", "ST", "ND", "RD").get(regular ? 0 : (int) Math.abs(value % 10));
    return Strings.padStart(Long.toString(value), digits, '0')
        + (part.ordinal.isEmpty() ? "" : inCaseOf(part.ordinal, ordinal));
  }

  /** MONTH gives MARCH, Month gives March, and month gives march. */
  private static String inCaseOf(String keyword, String word) {
    if (keyword.equals(Ascii.toUpperCase(keyword))) {
      return word;
    }
    int capitals = Ascii.isUpperCase(keyword.charAt(0)) ? 1 : 0;
    return word.substring(0, capitals) + Ascii.toLowerCase(word.substring(capitals));
  }

  /**
   * Fields that the text ends before are their least. Throws DateTimeException for text that does
   * not fit.
   */
  LocalDateTime parse(String text) {
    Map<TemporalField, Long> fields = new HashMap<>();
    int at = 0;
    for (int i = 0; i < parts.size() && !text.substring(at).isBlank(); i++) {
      boolean touchesNext =
          i + 1 < parts.size() && DateKeyword.NUMBERS.containsKey(parts.get(i + 1).keyword);
      at = read(parts.get(i), touchesNext, text, at, fields);
    }
    if (CharMatcher.inRange('0', '9').matchesAnyOf(text.substring(at))) {
      throw new DateTimeException("digits are left over");
    }
    long offset = fields.getOrDefault(ChronoField.OFFSET_SECONDS, 0L);
    return date(fields).atTime(time(fields)).minusSeconds(offset);
  }

  /** Returns where the next part starts. */
  private static int read(
      Part part, boolean touchesNext, String text, int at, Map<TemporalField, Long> fields) {
    Words words = WORDS.get(part.keyword);
    DateKeyword number = DateKeyword.NUMBERS.get(part.keyword);
    if (part.keyword.isEmpty()) {
      boolean separator = part.written.chars().noneMatch(Character::isLetterOrDigit);
      return separator && Character.isLetterOrDigit(text.charAt(at))
          ? at
          : Math.min(text.length(), at + part.written.length());
    } else if (words != null) {
      int start = CharMatcher.whitespace().negate().indexIn(text, at);
      String word =
          words.words.stream()
              .filter(known -> text.regionMatches(true, start, known, 0, known.length()))
              .max(Comparator.comparingInt(String::length))
              .orElseThrow(() -> new DateTimeException("no such word"));
      fields.put(words.field, words.words.indexOf(word) + words.field.range().getMinimum());
      return start + word.length();
    } else if (number != null) {
      Matcher digits = found(NUMBER, text, at);
      int end =
          touchesNext && part.padded
              ? Math.min(digits.end(), digits.start(1) + number.digits())
              : digits.end();
      fields.put(number.field(), number.read(text.substring(digits.start(1), end)));
      return Math.min(text.length(), end + part.ordinal.length());
    }
    return part.keyword.equals("FX") ? at : readOffset(part.keyword, text, at, fields);
  }

  private static int readOffset(
      String keyword, String text, int at, Map<TemporalField, Long> fields) {
    if (!keyword.equals("TZH") && !keyword.equals("TZM")) {
      throw SqlState.NOT_SUPPORTED.error("%s can be written by to_char, but not read", keyword);
    }
    Matcher digits = found(OFFSET, text, at);
    // A separator in the pattern may have taken the sign.
    boolean negative =
        keyword.equals("TZH")
            ? digits.group(1).startsWith("-") || (at > 0 && text.charAt(at - 1) == '-')
            : fields.getOrDefault(ChronoField.OFFSET_SECONDS, 0L) < 0;
    fields.merge(
        ChronoField.OFFSET_SECONDS,
        Math.abs(Long.parseLong(digits.group(1)))
            * (keyword.equals("TZH") ? 3600 : 60)
            * (negative ? -1 : 1),
        Long::sum);
    return digits.end();
  }

  private static Matcher found(Pattern wanted, String text, int at) {
    Matcher match = wanted.matcher(text).region(at, text.length());
    if (!match.lookingAt()) {
      throw new DateTimeException("a number is missing");
    }
    return match;
  }

  private static LocalDate date(Map<TemporalField, Long> fields) {
    boolean byWeek = fields.containsKey(IsoFields.WEEK_BASED_YEAR);
    return with(
            byWeek ? LocalDate.of(2001, 1, 1) : LocalDate.of(1, 1, 1),
            fields,
            byWeek
                ? List.of(
                    IsoFields.WEEK_BASED_YEAR,
                    IsoFields.WEEK_OF_WEEK_BASED_YEAR,
                    ChronoField.DAY_OF_WEEK)
                : List.of(
                    ChronoField.YEAR_OF_ERA,
                    ChronoField.ERA,
                    ChronoField.ALIGNED_WEEK_OF_YEAR,
                    ChronoField.MONTH_OF_YEAR,
                    ChronoField.ALIGNED_WEEK_OF_MONTH,
                    ChronoField.DAY_OF_MONTH,
                    ChronoField.DAY_OF_YEAR,
                    JulianFields.JULIAN_DAY))
        .query(LocalDate::from);
  }

  private static LocalTime time(Map<TemporalField, Long> fields) {
    return with(
            LocalTime.MIDNIGHT,
            fields,
            List.of(
                ChronoField.SECOND_OF_DAY,
                ChronoField.HOUR_OF_DAY,
                ChronoField.CLOCK_HOUR_OF_AMPM,
                ChronoField.AMPM_OF_DAY,
                ChronoField.MINUTE_OF_HOUR,
                ChronoField.SECOND_OF_MINUTE,
                ChronoField.MICRO_OF_SECOND))
        .query(LocalTime::from);
  }

  private static Temporal with(
      Temporal start, Map<TemporalField, Long> fields, List<TemporalField> inOrder) {
    Temporal result = start;
    for (TemporalField field : inOrder) {
      Long value = fields.get(field);
      result = value == null ? result : result.with(field, value);
    }
    return result;
  }
}
