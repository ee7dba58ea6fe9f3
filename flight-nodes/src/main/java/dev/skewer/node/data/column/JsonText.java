package dev.skewer.node.data.column;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.google.common.base.Preconditions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Lists and maps as JSON, and lists back from text. As in Python, NaN and Infinity stand bare. */
public final class JsonText {
  private static final Pattern BARE = Pattern.compile("[^,\\]}]*+");
  private static final Pattern QUOTED = Pattern.compile("\"((?:[^\"\\\\]++|\\\\.)*+)\"");
  private static final Pattern ESCAPE = Pattern.compile("\\\\(u\\p{XDigit}{4}|.)");

  private final String text;
  private int at;

  private JsonText(String text) {
    this.text = text;
  }

  /** Takes a {@linkplain Values value}, or a map whose keys and values are such. */
  public static String format(@Nullable Object value) {
    if (value instanceof List<?> members) {
      return members.stream().map(JsonText::format).collect(Collectors.joining(", ", "[", "]"));
    } else if (value instanceof Map<?, ?> members) {
      return members.entrySet().stream()
          .map(
              member ->
                  quoted(member.getKey() == null ? "null" : ValueText.format(member.getKey()))
                      + ": "
                      + format(member.getValue()))
          .collect(Collectors.joining(", ", "{", "}"));
    } else if (value == null) {
      return "null";
    }
    return value instanceof Number || value instanceof Boolean
        ? ValueText.format(value)
        : quoted(ValueText.format(value));
  }

  /** The JSON of each value of a column. */
  public static Column of(Column values, ColumnType type) {
    ColumnBuilder texts = new ColumnBuilder(ColumnType.VARCHAR, values.size());
    for (int row = 0; row < values.size(); row++) {
      Values.add(
          texts,
          ColumnType.VARCHAR,
          values.isNull(row) ? null : format(Values.get(values, type, row)));
    }
    return texts.build();
  }

  private static String quoted(String text) {
    return '"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"';
  }

  /**
   * Reads a list as JSON, Skewer or PostgreSQL writes it. Throws IllegalArgumentException if it is
   * none.
   */
  static Object parseList(String text, ColumnType type) {
    JsonText reader = new JsonText(text);
    Object list = reader.value(type);
    Preconditions.checkArgument(list != null && reader.peek() == 0);
    return list;
  }

  private @Nullable Object value(ColumnType type) {
    if (type.isList() && (peek() == '[' || peek() == '{')) {
      return list(type.member(0));
    }
    Matcher token = (peek() == '"' ? QUOTED : BARE).matcher(text).region(at, text.length());
    Preconditions.checkArgument(token.lookingAt());
    at = token.end();
    if (token.groupCount() == 0 && token.group().strip().equalsIgnoreCase("null")) {
      return null;
    }
    Preconditions.checkArgument(!type.isList());
    return ValueText.parse(
        token.groupCount() == 0 ? token.group().strip() : unescaped(token.group(1)), type);
  }

  private List<@Nullable Object> list(ColumnType element) {
    char end = text.charAt(at++) == '[' ? ']' : '}';
    List<@Nullable Object> members = new ArrayList<>();
    while (peek() != end) {
      if (!members.isEmpty()) {
        Preconditions.checkArgument(peek() == ',');
        at++;
      }
      members.add(value(element));
    }
    at++;
    return members;
  }

  /** The next character that is no space, or 0 at the end. */
  private char peek() {
    while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
      at++;
    }
    return at < text.length() ? text.charAt(at) : 0;
  }

  private static String unescaped(String quoted) {
    return ESCAPE
        .matcher(quoted)
        .replaceAll(escape -> Matcher.quoteReplacement(character(escape.group(1))));
  }

  private static String character(String escape) {
    if (escape.length() > 1) {
      return Character.toString((char) Integer.parseInt(escape.substring(1), 16));
    }
    int control = "bfnrt".indexOf(escape);
    return control < 0 ? escape : "\b\f\n\r\t".substring(control, control + 1);
  }
}
