package dev.skewer.adapter.sql.parser;

import com.google.common.base.CharMatcher;
import java.util.ArrayList;
import java.util.List;

/** Cuts a script into statements at the semicolons outside quotes, comments and brackets. */
public final class Script {
  private Script() {}

  /** A statement and where in the script it starts, counted from 1. */
  public record Part(String sql, int line, int column) {
    /** The statement moved to its place, so that positions in errors are the script's. */
    public String positioned() {
      return "\n".repeat(line - 1) + " ".repeat(column - 1) + sql;
    }
  }

  public static List<Part> split(String script) {
    List<Part> parts = new ArrayList<>();
    int start = -1;
    int brackets = 0;
    int line = 1;
    int counted = 0;
    for (int at = 0, next; at <= script.length(); at = next) {
      char c = at < script.length() ? script.charAt(at) : ';';
      boolean comment = script.startsWith("--", at) || script.startsWith("/*", at);
      next = endOfToken(script, at, c, comment);
      brackets += (c == '[' ? 1 : 0) - (c == ']' ? 1 : 0);
      if (c == ';' && (brackets <= 0 || at == script.length())) {
        if (start >= 0) {
          line += CharMatcher.is('\n').countIn(script.substring(counted, start));
          counted = start;
          parts.add(
              new Part(script.substring(start, at), line, start - script.lastIndexOf('\n', start)));
        }
        start = -1;
      } else if (start < 0
          && !Character.isWhitespace(c)
          && c != '\uFEFF'
          && (!comment || (script.startsWith("/*", at) && script.indexOf("*/", at + 2) < 0))) {
        start = at;
      }
    }
    return parts;
  }

  static int endOfToken(String script, int at, char c, boolean comment) {
    if (!comment && c != '\'' && c != '"') {
      return at + 1;
    }
    boolean escapes =
        c == '\''
            && at > 0
            && Character.toUpperCase(script.charAt(at - 1)) == 'E'
            && (at == 1 || !Character.isJavaIdentifierPart(script.charAt(at - 2)));
    String commentCloser = c == '-' ? "\n" : "*/";
    String closer = comment ? commentCloser : String.valueOf(c);
    for (int i = at + (comment ? 2 : 1);
        i < script.length();
        i += escapes && script.charAt(i) == '\\' ? 2 : 1) {
      if (script.startsWith(closer, i)) {
        return i + closer.length();
      }
    }
    return script.length();
  }
}
