package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import java.util.List;
import java.util.Map;

/**
 * The text functions that count characters. Calcite's count UTF-16 units, and so would cut an emoji
 * in two.
 */
public final class Texts {
  private interface Function {
    Object of(Row row);
  }

  /** The arguments in one row. */
  private record Row(List<Column> columns, int index) {
    String text(int argument) {
      return ((BytesColumn) columns.get(argument)).text(index);
    }

    /** No text is long enough to tell a larger number from the largest int. */
    long number(int argument) {
      return Ints.saturatedCast(columns.get(argument).longs()[index]);
    }

    boolean has(int argument) {
      return argument < columns.size();
    }
  }

  private static final Map<String, Function> FUNCTIONS =
      Map.of(
          "CHAR_LENGTH",
          row -> length(row.text(0)),
          "ASCII",
          row -> (long) row.text(0).codePoints().findFirst().orElse(0),
          "SUBSTRING",
          Texts::substring,
          "LEFT",
          Texts::left,
          "RIGHT",
          Texts::right,
          "POSITION",
          Texts::position,
          "OVERLAY",
          Texts::overlay,
          "LPAD",
          row -> padding(row) + cut(row.text(0), 0, row.number(1)),
          "RPAD",
          row -> cut(row.text(0), 0, row.number(1)) + padding(row),
          "||",
          row -> row.text(0) + row.text(1));

  private static final int MAX_PADDING = 1 << 24;

  private Texts() {}

  public static boolean knows(String name) {
    return FUNCTIONS.containsKey(name);
  }

  /** Takes text and integers, and gives text or an integer. */
  static Column apply(String name, List<Column> arguments, ColumnType type) {
    Function function = requireNonNull(FUNCTIONS.get(name));
    boolean[] nulls = Column.anyNull(arguments);
    int size = arguments.get(0).size();
    ColumnBuilder results = new ColumnBuilder(type, size);
    for (int row = 0; row < size; row++) {
      Values.add(
          results, type, nulls != null && nulls[row] ? null : function.of(new Row(arguments, row)));
    }
    return results.build();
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

  private static String substring(Row row) {
    long from = row.number(1) - 1;
    return cut(row.text(0), from, row.has(2) ? from + count(row.number(2)) : Long.MAX_VALUE);
  }

  private static String left(Row row) {
    long count = row.number(1);
    return cut(row.text(0), 0, count < 0 ? length(row.text(0)) + count : count);
  }

  private static String right(Row row) {
    long count = row.number(1);
    return cut(row.text(0), count < 0 ? -count : length(row.text(0)) - count, Long.MAX_VALUE);
  }

  private static String overlay(Row row) {
    long from = row.number(2) - 1;
    long to = from + (row.has(3) ? count(row.number(3)) : length(row.text(1)));
    return cut(row.text(0), 0, from) + row.text(1) + cut(row.text(0), to, Long.MAX_VALUE);
  }

  private static long position(Row row) {
    String text = row.text(1);
    int found =
        text.indexOf(row.text(0), row.has(2) ? cut(text, 0, row.number(2) - 1).length() : 0);
    return found < 0 ? 0 : text.codePointCount(0, found) + 1L;
  }

  private static String padding(Row row) {
    String fill = row.has(2) ? row.text(2) : " ";
    long missing = row.number(1) - length(row.text(0));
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
