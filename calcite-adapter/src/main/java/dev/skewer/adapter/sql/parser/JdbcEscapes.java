package dev.skewer.adapter.sql.parser;

import com.google.common.base.Ascii;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** The JDBC escapes that Calcite's grammar lacks: {oj ...}, {escape '!'} and {limit 5 offset 2}. */
final class JdbcEscapes {
  private static final Pattern OPENING =
      Pattern.compile("(?i)\\{\\s*(?:oj\\b|(?=(?:escape|limit)\\b))");

  /** Calcite knows the functions of this escape only in upper case. */
  private static final Pattern FUNCTION = Pattern.compile("(?i)\\{\\s*fn\\s+\\w+");

  private JdbcEscapes() {}

  /**
   * Each is plain SQL once its marks are blanked, which leaves all else in its place for errors.
   */
  static String blank(String sql) {
    if (sql.indexOf('{') < 0) {
      return sql;
    }
    char[] plain = sql.toCharArray();
    Deque<Optional<MatchResult>> open = new ArrayDeque<>();
    for (int at = 0;
        at < sql.length();
        at =
            Script.endOfToken(
                sql, at, sql.charAt(at), sql.startsWith("--", at) || sql.startsWith("/*", at))) {
      if (sql.charAt(at) == '{') {
        Matcher function = FUNCTION.matcher(sql).region(at, sql.length());
        if (function.lookingAt()) {
          Ascii.toUpperCase(function.group()).getChars(0, function.end() - at, plain, at);
        }
        Matcher opening = OPENING.matcher(sql).region(at, sql.length());
        open.push(opening.lookingAt() ? Optional.of(opening.toMatchResult()) : Optional.empty());
      } else if (sql.charAt(at) == '}' && !open.isEmpty()) {
        MatchResult opening = open.pop().orElse(null);
        if (opening != null) {
          plain[at] = ' ';
          IntStream.range(opening.start(), opening.end())
              .filter(i -> plain[i] != '\n')
              .forEach(i -> plain[i] = ' ');
        }
      }
    }
    return new String(plain);
  }
}
