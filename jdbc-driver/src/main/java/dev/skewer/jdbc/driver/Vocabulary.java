package dev.skewer.jdbc.driver;

import com.google.common.base.Splitter;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlOperator;

/** The words and functions of the dialect, as tools ask for them. */
public final class Vocabulary {
  /** Those that SQL:2003 lacks. */
  public static final List<String> KEYWORDS =
      words(
          "ANALYZE ARCMIN ARCSEC BOX CHUNK COPY DIMENSIONS EARTH EXPLAIN ILIKE LIMIT NEAREST OFFSET OFFSETS REPLACE SHAPE SIMILARITY SKY");

  // These four list what works in JDBC's escape, {fn ...}.
  public static final List<String> NUMERIC_FUNCTIONS =
      words(
          "ABS ACOS ASIN ATAN ATAN2 CEILING COS COT DEGREES EXP FLOOR LOG LOG10 MOD PI POWER RADIANS ROUND SIGN SIN SQRT TAN TRUNCATE");
  public static final List<String> STRING_FUNCTIONS =
      words("ASCII CONCAT LCASE LEFT LENGTH LOCATE LTRIM REPLACE RIGHT RTRIM SUBSTRING UCASE");
  public static final List<String> SYSTEM_FUNCTIONS = words("IFNULL");
  public static final List<String> TIME_FUNCTIONS =
      words(
          "DAYOFMONTH DAYOFWEEK DAYOFYEAR HOUR MINUTE MONTH QUARTER SECOND TIMESTAMPADD TIMESTAMPDIFF WEEK YEAR");

  static final List<String> TABLE_FUNCTIONS = words("GENERATE_SERIES READ_FILE");

  private Vocabulary() {}

  /** The name of every function that the validator knows, in order. */
  static List<String> functions() {
    return Stream.concat(
            SkewerOperators.TABLE.getOperatorList().stream()
                .filter(SqlFunction.class::isInstance)
                .map(SqlOperator::getName),
            TABLE_FUNCTIONS.stream())
        .filter(name -> name.matches("[A-Z]\\w*"))
        .distinct()
        .sorted()
        .toList();
  }

  private static List<String> words(String text) {
    return Splitter.on(' ').splitToList(text);
  }
}
