package dev.skewer.adapter.cluster.monitor;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keeps passwords out of the history. A statement that may hold one is cut short rather than
 * parsed, since a mistyped statement holds it just as well.
 */
public final class Redaction {
  private static final int MAX_LENGTH = 10_000;

  private static final Pattern SIGN =
      Pattern.compile(
          "(?i)\\battach\\b|jdbc:|password|passwd|pwd|secret|(access|auth|api|session)_?(token|key)|://(?=[^/\\s]{0,512}@)");

  private static final CharMatcher QUOTES = CharMatcher.anyOf("'\"`$");

  private Redaction() {}

  /** Whether the text may hold a password. */
  public static boolean isNeeded(String text) {
    return SIGN.matcher(text).find();
  }

  /** The text, up to its first quote or telling word if it has such a word. */
  static String apply(String text) {
    Matcher sign = SIGN.matcher(text);
    String shown = text;
    if (sign.find()) {
      int quote = QUOTES.indexIn(text);
      shown =
          text.substring(0, quote < 0 ? sign.end() : Math.min(quote, sign.end())).stripTrailing()
              + " [hidden]";
    }
    return Ascii.truncate(shown, MAX_LENGTH, "...");
  }
}
