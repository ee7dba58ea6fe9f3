package dev.skewer.jdbc.driver;

import com.google.common.base.Splitter;
import dev.skewer.adapter.sql.parser.SkewerGrammar;
import dev.skewer.optimizer.function.SkewerOperators;
import java.io.Reader;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.parser.SqlAbstractParserImpl;

/** The words and functions of the dialect, as tools ask for them. */
public final class Vocabulary {
  /** What the grammar reserves beyond SQL-92, which a tool must quote, and Skewer's own words. */
  public static final List<String> KEYWORDS =
      Stream.concat(
              reservedWords(),
              words(
                  "ANALYZE ARCMIN ARCSEC BOX CHUNK COPY DIMENSIONS EARTH NEAREST OFFSETS SHAPE SIMILARITY SKY")
                  .stream())
          .distinct()
          .sorted()
          .toList();

  // These four list what works in JDBC's escape, {fn ...}.
  public static final List<String> NUMERIC_FUNCTIONS =
      words(
          "ABS ACOS ASIN ATAN ATAN2 CEILING COS COT DEGREES EXP FLOOR LOG LOG10 MOD PI POWER RADIANS ROUND SIGN SIN SQRT TAN TRUNCATE");
  public static final List<String> STRING_FUNCTIONS =
      words("ASCII CONCAT LCASE LEFT LENGTH LOCATE LTRIM REPLACE RIGHT RTRIM SUBSTRING UCASE");
  public static final List<String> SYSTEM_FUNCTIONS = words("IFNULL");
  public static final List<String> TIME_FUNCTIONS =
      words(
          "CURDATE CURTIME DAYOFMONTH DAYOFWEEK DAYOFYEAR HOUR MINUTE MONTH NOW QUARTER SECOND TIMESTAMPADD TIMESTAMPDIFF WEEK YEAR");

  static final List<String> TABLE_FUNCTIONS = words("GENERATE_SERIES READ_FILE");

  private Vocabulary() {}

  /** The name of every function that the validator knows, in order. */
  static List<String> functions() {
    return Stream.concat(
            SkewerOperators.TABLE.getOperatorList().stream()
                .filter(SqlFunction.class::isInstance)
                .map(SqlOperator::getName),
            TABLE_FUNCTIONS.stream())
        .filter(name -> name.matches("[A-Z]\\w*") && !name.matches("JSON_\\w+AGG.*"))
        .distinct()
        .sorted()
        .toList();
  }

  private static Stream<String> reservedWords() {
    SqlAbstractParserImpl.Metadata grammar =
        SkewerGrammar.FACTORY.getParser(Reader.nullReader()).getMetadata();
    return grammar.getTokens().stream()
        .filter(
            word ->
                word.matches("[A-Z]\\w*")
                    && grammar.isReservedWord(word)
                    && !grammar.isSql92ReservedWord(word));
  }

  private static List<String> words(String text) {
    return Splitter.on(' ').splitToList(text);
  }
}
