package dev.skewer.adapter.sql.parser;

import com.google.common.base.CharMatcher;
import dev.skewer.node.runtime.Limit;

/** Refuses a statement that is too long or too deep, before the parser spends anything on it. */
final class Bounds {
  private Bounds() {}

  static void check(String sql) {
    if (sql.length() > Limit.MAX_STATEMENT_LENGTH.value()) {
      throw Limit.MAX_STATEMENT_LENGTH.exceeded(
          "the statement is longer than %s characters; load many rows with COPY");
    }
    long deepest = Limit.MAX_NESTING.value();
    int depth = 0;
    for (int at = 0, next; at < sql.length(); at = next) {
      char c = sql.charAt(at);
      next = Script.endOfToken(sql, at, c, sql.startsWith("--", at) || sql.startsWith("/*", at));
      while (Character.isJavaIdentifierStart(c)
          && next < sql.length()
          && Character.isJavaIdentifierPart(sql.charAt(next))) {
        next++;
      }
      if (c == '(' || c == '[' || isWord(sql, at, next, "CASE")) {
        depth++;
      } else if (c == ')' || c == ']' || isWord(sql, at, next, "END")) {
        depth--;
      }
      if (depth > deepest) {
        throw Limit.MAX_NESTING
            .exceeded("the statement is nested too deeply: more than %s levels")
            .at(
                "line "
                    + (1 + CharMatcher.is('\n').countIn(sql.substring(0, at)))
                    + ":"
                    + (at - sql.lastIndexOf('\n', at)));
      }
    }
  }

  private static boolean isWord(String sql, int from, int to, String word) {
    return to - from == word.length() && sql.regionMatches(true, from, word, 0, word.length());
  }
}
