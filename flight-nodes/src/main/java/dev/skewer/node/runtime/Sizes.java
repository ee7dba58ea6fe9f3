package dev.skewer.node.runtime;

import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Byte counts as people write them. A kilobyte is 1,024 bytes. */
public final class Sizes {
  private static final Pattern SIZE = Pattern.compile("(\\d+(?:\\.\\d+)?) ?(?:([KMGT])I?)?B?");
  private static final String PREFIXES = "KMGT";

  private Sizes() {}

  public static long parse(String text) {
    Matcher parts = SIZE.matcher(text.strip().toUpperCase(Locale.ROOT));
    if (!parts.matches() || Double.parseDouble(parts.group(1)) == 0) {
      throw SqlState.BAD_ARGUMENT.error("'%s' is not a size such as 256MB or 4GB", text);
    }
    int power = parts.group(2) == null ? 0 : PREFIXES.indexOf(parts.group(2)) + 1;
    return (long) (Double.parseDouble(parts.group(1)) * Math.pow(1024, power));
  }

  public static String format(long bytes) {
    int power = Math.min(PREFIXES.length(), (63 - Long.numberOfLeadingZeros(bytes | 1)) / 10);
    return power == 0
        ? bytes + " B"
        : Text.format("%.1f %cB", bytes / Math.pow(1024, power), PREFIXES.charAt(power - 1));
  }
}
