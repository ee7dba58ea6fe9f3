package dev.skewer.tests.oracle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.Comparators;
import com.google.common.collect.Multiset;
import com.google.common.collect.TreeMultiset;
import com.google.common.hash.Hashing;
import com.google.common.io.Resources;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.net.URL;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BinaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * SQLite's sqllogictest, read as PostgreSQL would read it. A query may be refused, but never
 * answered wrongly. Indexes and primary keys are left out, as they change no answer.
 */
class SqlLogicTest {
  /** How many queries are taken from each file of the sample. */
  private static final int SAMPLED = Integer.getInteger("sampled", 400);

  private static final Pattern HASHED = Pattern.compile("\\d+ values hashing to \\w+");

  private final Multiset<String> refusals = TreeMultiset.create();
  private final Map<String, String> examples = new HashMap<>();
  private final List<String> wrong = new ArrayList<>();
  private int queries;

  @ParameterizedTest
  @ValueSource(strings = {"select1", "select2", "select3", "select4", "select5"})
  void passesTheSelectFiles(String file) throws Exception {
    run(file, Integer.MAX_VALUE);
    assertThat(refusals.size()).isLessThanOrEqualTo(queries / 200);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "random/aggregates/slt_good_0", "random/aggregates/slt_good_77", "random/expr/slt_good_0",
            "random/expr/slt_good_60", "random/groupby/slt_good_0", "random/groupby/slt_good_9",
        "random/select/slt_good_0", "random/select/slt_good_99", "index/between/10/slt_good_0",
            "index/commute/100/slt_good_3", "index/delete/10/slt_good_0", "index/in/10/slt_good_0",
        "index/orderby/10/slt_good_7", "index/orderby_nosort/100/slt_good_1",
            "index/random/10/slt_good_4", "index/random/1000/slt_good_1", "index/view/10/slt_good_1"
      })
  void answersASampleOfTheRest(String file) throws Exception {
    run(file, SAMPLED);
    assertThat(refusals.size()).isLessThan(queries / 5);
  }

  private void run(String file, int most) throws IOException, SQLException {
    URL resource = getClass().getResource("/test/" + file + ".test");
    assumeTrue(resource != null, "the corpus comes with -Psqllogictest");
    List<List<String>> records =
        Splitter.onPattern("\\R\\R+")
            .splitToStream(Resources.toString(resource, UTF_8))
            .map(record -> record.lines().filter(line -> !line.startsWith("#")).toList())
            .filter(SqlLogicTest::applies)
            .map(
                record ->
                    record.stream().dropWhile(line -> line.matches("(skipif|onlyif) .*")).toList())
            .filter(record -> !record.isEmpty())
            .toList();
    long stride =
        Math.max(
            1, records.stream().filter(record -> record.get(0).startsWith("query")).count() / most);
    try (Db db = Db.onNodes(1);
        Statement statement = db.connection().createStatement()) {
      int seen = 0;
      for (List<String> record : records) {
        String sql =
            record.stream()
                .skip(1)
                .takeWhile(line -> !line.equals("----"))
                .collect(Collectors.joining("\n"));
        if (record.get(0).startsWith("statement ok")
            && !sql.matches("(?s)(CREATE|DROP) (UNIQUE )?INDEX.*")) {
          db.run(sql.replace(" PRIMARY KEY", ""));
        } else if (record.get(0).startsWith("query") && seen++ % stride == 0) {
          check(
              statement,
              Splitter.on(' ').splitToList(record.get(0)),
              sql,
              record.stream().dropWhile(line -> !line.equals("----")).skip(1).toList());
        }
      }
    }
    System.out.printf(
        "%s: %d queries, %d wrong, %d refused%n", file, queries, wrong.size(), refusals.size());
    refusals.forEachEntry(
        (reason, count) ->
            System.out.printf(
                "  %d: %s, as in %s%n",
                count, reason, Ascii.truncate(examples.get(reason), 200, "...")));
    assertThat(wrong).isEmpty();
  }

  private static boolean applies(List<String> record) {
    return record.stream()
        .noneMatch(
            line ->
                line.startsWith("skipif postgresql")
                    || (line.startsWith("onlyif ") && !line.startsWith("onlyif postgresql")));
  }

  private void check(Statement statement, List<String> header, String sql, List<String> expected) {
    queries++;
    List<List<String>> rows = new ArrayList<>();
    try (ResultSet result = statement.executeQuery(sql)) {
      while (result.next()) {
        List<String> row = new ArrayList<>();
        for (int column = 0; column < header.get(1).length(); column++) {
          row.add(text(result.getObject(column + 1), header.get(1).charAt(column)));
        }
        rows.add(row);
      }
    } catch (SQLException e) {
      String reason =
          Ascii.truncate(
              String.valueOf(e.getMessage())
                  .replaceAll("line \\d+:\\d+: |-?\\d+|'[^']*'|(?s)\\R.*", ""),
              90,
              "...");
      refusals.add(reason);
      examples.merge(
          reason,
          sql.replaceAll("\\s+", " "),
          BinaryOperator.minBy(Comparator.comparingInt(String::length)));
      return;
    }
    if (header.contains("rowsort")) {
      rows.sort(Comparators.lexicographical(Comparator.<String>naturalOrder()));
    }
    List<String> values =
        (header.contains("valuesort")
                ? rows.stream().flatMap(List::stream).sorted()
                : rows.stream().flatMap(List::stream))
            .toList();
    List<String> actual =
        expected.size() == 1 && HASHED.matcher(expected.get(0)).matches()
            ? List.of(hashed(values))
            : values;
    if (!actual.equals(expected)) {
      wrong.add(
          sql
              + " gave "
              + Ascii.truncate(actual.toString(), 100, "...")
              + " and not "
              + Ascii.truncate(expected.toString(), 100, "...")
              + "\n");
    }
  }

  @SuppressWarnings("deprecation") // The corpus is written with MD5.
  private static String hashed(List<String> values) {
    return values.size()
        + " values hashing to "
        + Hashing.md5()
            .hashString(
                values.stream().map(value -> value + "\n").collect(Collectors.joining()), UTF_8);
  }

  private static String text(@Nullable Object value, char type) {
    if (value == null) {
      return "NULL";
    } else if (value instanceof Number number && type != 'T') {
      return type == 'I'
          ? Long.toString(number.longValue())
          : new BigDecimal(number.doubleValue())
              .setScale(3, RoundingMode.HALF_EVEN)
              .toPlainString();
    }
    return type == 'I' ? "0" : value.toString().isEmpty() ? "(empty)" : value.toString();
  }
}
