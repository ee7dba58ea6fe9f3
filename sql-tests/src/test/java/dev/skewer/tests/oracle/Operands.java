package dev.skewer.tests.oracle;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.io.Resources;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The kinds of value that an expression can be given, and a table with their edge values. */
final class Operands {
  /** How many columns of each type the table has. */
  static final int COLUMNS_PER_TYPE = 4;

  static final Pattern SLOT = Pattern.compile("\\{(\\w+)}");

  /** {@code values} are texts that both engines can cast to the SQL type. */
  record Type(String name, String sql, List<String> values) {
    Type(String name, String sql, String values) {
      this(name, sql, Splitter.on('|').splitToList(values));
    }

    String column(int number) {
      return name + "_" + number;
    }

    /**
     * The operand that a column or a constant of this type makes. An interval is stored as its
     * seconds.
     */
    String operand(String stored) {
      return name.equals("interval") ? "(" + stored + " * INTERVAL '1' SECOND)" : stored;
    }

    String constant(@Nullable String value) {
      return "CAST(" + (value == null ? "NULL" : "'" + value + "'") + " AS " + sql + ")";
    }
  }

  static final List<Type> TYPES =
      List.of(
          new Type("small", "INTEGER", "0|1|-1|2|3|-3|5|12"),
          new Type("smallint", "SMALLINT", "0|1|-1|7|32767|-32768"),
          new Type("int", "INTEGER", "0|1|-1|2|-7|255|16777217|2147483647|-2147483648"),
          new Type(
              "bigint",
              "BIGINT",
              "0|1|-1|10|9007199254740993|9223372036854775807|-9223372036854775808"),
          new Type(
              "decimal",
              "DECIMAL(9, 3)",
              "0|1|0.5|-0.5|2.5|-1.5|0.001|9.999|59.25|60000.75|-99999.875"),
          new Type(
              "wide",
              "DECIMAL(30, 10)",
              "0|1|-2.5|0.0000000001|9007199254740993|12345678.0123456789"),
          new Type(
              "numeric",
              "NUMERIC",
              "0|1|-1|2.5|-0.15|100|0.000000000000000000000123|123456789012345678901234567890123456789012.5"),
          new Type(
              "double",
              "DOUBLE PRECISION",
              "0|-0.0|1|-1|0.1|0.5|2.5|-1.5|1e-7|9007199254740992|1e300|NaN|Infinity|-Infinity"),
          new Type("real", "REAL", "0|1|-1.5|0.1|16777216|NaN"),
          new Type("boolean", "BOOLEAN", "true|false"),
          new Type("text", "VARCHAR", "|a|ab|ba| a b |abcabc|%|a_|\\|12|é😀a|😀"),
          new Type("word", "VARCHAR", "|ab|AB|aAb c-d|o_b 3x|%b"),
          new Type(
              "date",
              "DATE",
              "2024-02-29|2023-01-31|2021-01-03|2000-01-01|1970-01-01|1969-12-31|1858-11-17"),
          new Type(
              "timestamp",
              "TIMESTAMP",
              "2024-02-29 00:00:00|2023-01-31 23:59:59.999999|2024-12-30 12:30:45.5|2000-01-01 00:00:00.000001|1969-12-31 23:59:58.123456|1900-03-01 06:00:00"),
          new Type("time", "TIME", "00:00:00|12:30:45.5|23:59:59.999999|06:00:00.00025"),
          new Type(
              "interval", "DECIMAL(14, 6)", "0|1|-1|0.000001|-90.25|3600|86400|1234567.891011"));

  private static final String EXACT = "smallint int bigint decimal wide numeric";

  /** The slots that stand for several types. Any other slot is a type's name. */
  private static final Map<String, String> SLOTS =
      Map.of(
          "integer",
          "smallint int bigint",
          "wide",
          "int bigint",
          "exact",
          EXACT,
          "number",
          EXACT + " double",
          "floating",
          "double real",
          "moment",
          "date timestamp",
          "clock",
          "time timestamp",
          "any",
          EXACT + " double real boolean text date timestamp time interval",
          "same",
          EXACT + " double real boolean text date timestamp time");

  private Operands() {}

  static List<Type> of(String slot) {
    List<String> names = Splitter.on(' ').splitToList(SLOTS.getOrDefault(slot, slot));
    return TYPES.stream().filter(type -> names.contains(type.name)).toList();
  }

  /** For each column, its value in one row. */
  static Map<String, Optional<String>> row(Random random) {
    Map<String, Optional<String>> row = new LinkedHashMap<>();
    for (Type type : TYPES) {
      for (int number = 0; number < COLUMNS_PER_TYPE; number++) {
        row.put(
            type.column(number),
            random.nextInt(10) == 0
                ? Optional.empty()
                : Optional.of(type.values.get(random.nextInt(type.values.size()))));
      }
    }
    return row;
  }

  static String columnDefinitions() {
    return TYPES.stream()
        .flatMap(
            type ->
                IntStream.range(0, COLUMNS_PER_TYPE)
                    .mapToObj(number -> type.column(number) + " " + type.sql))
        .collect(Collectors.joining(", "));
  }

  static String literals(Map<String, Optional<String>> row) {
    return row.values().stream()
        .map(value -> value.map(text -> "'" + text + "'").orElse("NULL"))
        .collect(Collectors.joining(", "));
  }

  /** The lines of {@code expressions.txt}. */
  static List<String> expressions() throws IOException {
    return Resources.readLines(Resources.getResource("expressions.txt"), UTF_8).stream()
        .filter(line -> !line.isBlank() && !line.startsWith("#"))
        .toList();
  }
}
