package dev.skewer.node.operator.expr;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableMap;
import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * The functions of text. They count characters, where Calcite's count UTF-16 units and would cut an
 * emoji in two.
 */
final class Texts {
  static final ImmutableMap<String, Scalars.Function> FUNCTIONS =
      ImmutableMap.<String, Scalars.Function>builder()
          .put("CHAR_LENGTH", row -> length(row.text(0)))
          .put("OCTET_LENGTH", row -> ((BytesColumn) row.columns().get(0)).length(row.row()))
          .put("ASCII", row -> row.text(0).codePoints().findFirst().orElse(0))
          .put("CHR", Texts::character)
          .put("SUBSTRING", Texts::substring)
          .put("LEFT", Texts::left)
          .put("RIGHT", Texts::right)
          .put("POSITION", Texts::position)
          .put("OVERLAY", Texts::overlay)
          .put("LPAD", row -> padding(row) + cut(row.text(0), 0, row.position(1)))
          .put("RPAD", row -> cut(row.text(0), 0, row.position(1)) + padding(row))
          .put("BTRIM", row -> trim(row, true, true))
          .put("LTRIM", row -> trim(row, true, false))
          .put("RTRIM", row -> trim(row, false, true))
          .put("REPEAT", Texts::repeat)
          .put(
              "REPLACE",
              row ->
                  row.text(1).isEmpty()
                      ? row.text(0)
                      : row.text(0).replace(row.text(1), row.text(2)))
          .put("TRANSLATE3", Texts::translate)
          .put("SPLIT_PART", Texts::splitPart)
          .put("INITCAP", Texts::capitalise)
          .put("STARTS_WITH", row -> row.text(0).startsWith(row.text(1)))
          .put("ENDS_WITH", row -> row.text(0).endsWith(row.text(1)))
          .put("$TEXT", row -> row.text(0))
          .put("||", row -> row.text(0) + row.text(1))
          .put("CONCAT", row -> joined(row, 0, ""))
          .put("CONCAT_WS", row -> row.value(0) == null ? null : joined(row, 1, row.text(0)))
          .buildOrThrow();

  private static final int MAX_PADDING = 1 << 24;

  private static final int MAX_REPEATED = 256_000_000;

  private Texts() {}

  private static String joined(Arguments row, int first, String separator) {
    return row.values().stream()
        .skip(first)
        .filter(Objects::nonNull)
        .map(ValueText::format)
        .collect(Collectors.joining(separator));
  }

  private static String character(Arguments row) {
    int code = (int) row.position(0);
    if (!Character.isValidCodePoint(code) || Character.getType(code) == Character.SURROGATE) {
      throw SqlState.BAD_ARGUMENT.error("no character has the code %d", row.whole(0));
    }
    return Character.toString(code);
  }

  /** Takes off any of the second argument's characters, or else spaces. */
  private static String trim(Arguments row, boolean atStart, boolean atEnd) {
    String text = row.text(0);
    String unwanted = row.has(1) ? row.text(1) : " ";
    int from = 0;
    int to = text.length();
    while (atStart && from < to && unwanted.indexOf(text.codePointAt(from)) >= 0) {
      from = text.offsetByCodePoints(from, 1);
    }
    while (atEnd && from < to && unwanted.indexOf(text.codePointBefore(to)) >= 0) {
      to = text.offsetByCodePoints(to, -1);
    }
    return text.substring(from, to);
  }

  private static String repeat(Arguments row) {
    long times = Math.max(0, row.position(1));
    if (times * row.text(0).length() > MAX_REPEATED) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "repeat would give a text of more than 256 million characters");
    }
    return row.text(0).repeat((int) times);
  }

  private static String translate(Arguments row) {
    int[] from = row.text(1).codePoints().toArray();
    int[] to = row.text(2).codePoints().toArray();
    StringBuilder text = new StringBuilder();
    for (int character : row.text(0).codePoints().toArray()) {
      int place = Ints.indexOf(from, character);
      if (place < to.length) {
        text.appendCodePoint(place < 0 ? character : to[place]);
      }
    }
    return text.toString();
  }

  /** A negative number counts from the end. */
  private static String splitPart(Arguments row) {
    List<String> parts =
        row.text(1).isEmpty()
            ? List.of(row.text(0))
            : Splitter.on(row.text(1)).splitToList(row.text(0));
    long number = row.position(2);
    long index = number < 0 ? parts.size() + number : number - 1;
    return index >= 0 && index < parts.size() ? parts.get((int) index) : "";
  }

  private static String capitalise(Arguments row) {
    StringBuilder text = new StringBuilder();
    boolean inWord = false;
    for (int character : row.text(0).codePoints().toArray()) {
      text.appendCodePoint(
          inWord ? Character.toLowerCase(character) : Character.toUpperCase(character));
      inWord = Character.isLetterOrDigit(character);
    }
    return text.toString();
  }

  private static long length(String text) {
    return text.codePointCount(0, text.length());
  }

  /**
   * The characters from one position up to another, counted from 0, as far as the text has them.
   */
  private static String cut(String text, long from, long to) {
    long length = length(text);
    long start = Longs.constrainToRange(from, 0, length);
    int first = text.offsetByCodePoints(0, (int) start);
    return text.substring(
        first,
        text.offsetByCodePoints(first, (int) (Longs.constrainToRange(to, start, length) - start)));
  }

  private static String substring(Arguments row) {
    long from = row.position(1) - 1;
    return cut(row.text(0), from, row.has(2) ? from + count(row.position(2)) : Long.MAX_VALUE);
  }

  private static String left(Arguments row) {
    long count = row.position(1);
    return cut(row.text(0), 0, count < 0 ? length(row.text(0)) + count : count);
  }

  private static String right(Arguments row) {
    long count = row.position(1);
    return cut(row.text(0), count < 0 ? -count : length(row.text(0)) - count, Long.MAX_VALUE);
  }

  private static String overlay(Arguments row) {
    long from = row.position(2) - 1;
    long to = from + (row.has(3) ? count(row.position(3)) : length(row.text(1)));
    return cut(row.text(0), 0, from) + row.text(1) + cut(row.text(0), to, Long.MAX_VALUE);
  }

  private static long position(Arguments row) {
    String text = row.text(1);
    int found =
        text.indexOf(row.text(0), row.has(2) ? cut(text, 0, row.position(2) - 1).length() : 0);
    return found < 0 ? 0 : text.codePointCount(0, found) + 1L;
  }

  private static String padding(Arguments row) {
    String fill = row.has(2) ? row.text(2) : " ";
    long missing = row.position(1) - length(row.text(0));
    if (missing > MAX_PADDING) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "text can be padded by at most %,d characters", MAX_PADDING);
    }
    return missing <= 0 || fill.isEmpty()
        ? ""
        : cut(fill.repeat((int) (missing / length(fill)) + 1), 0, missing);
  }

  private static long count(long characters) {
    if (characters < 0) {
      throw SqlState.BAD_ARGUMENT.error("the length of a substring cannot be negative");
    }
    return characters;
  }
}
