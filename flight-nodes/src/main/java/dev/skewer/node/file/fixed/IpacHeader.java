package dev.skewer.node.file.fixed;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.csv.TextLines;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * IPAC's tables. Keywords and comments begin with a backslash. Then up to four lines, divided by
 * bars, give the names, the types, the units and the texts for NULL, and each value lies between
 * its bars.
 */
public final class IpacHeader {
  /**
   * The lines of types tell it from CSV with bars. Before them there may be more keywords than the
   * head holds.
   */
  private static final Pattern START =
      Pattern.compile(
          "(?i)(?:\\\\.*+\\R|[ \\t]*+\\R)*+\\|.*\\|[ \\t]*\\R(?:\\|[ -]*(?:i|int|integer|l|lon|long|d|do|dou|doub|doubl|double|r|re|rea|real|f|fl|flo|floa|float|c|ch|cha|char|da|dat|date)\\b[ -]*)++\\|"
              + "|\\\\\\s*\\w+\\s*=.*\\R(?:\\\\.*+\\R|[ \\t]*+\\R)*+(?:\\||\\\\.*$|$)");

  private IpacHeader() {}

  public static boolean begins(String head) {
    return START.matcher(head).lookingAt();
  }

  public static SingleFile open(DataFile file, Options options) throws IOException {
    List<String> header = new ArrayList<>();
    long lines = 0;
    try (TextLines in = new TextLines(file.open())) {
      for (String line = in.next();
          line != null && (line.startsWith("|") || header.isEmpty()) && header.size() < 4;
          line = in.next()) {
        if (line.startsWith("|")) {
          header.add(line.stripTrailing());
          lines = in.number();
        }
      }
    }
    if (header.size() < 2) {
      throw SqlState.BAD_FILE.error(
          "an IPAC table needs a line of names and a line of types, each divided by |");
    }
    List<List<String>> cells =
        header.stream().map(line -> Splitter.on('|').splitToList(line.substring(1))).toList();
    List<FixedWidthFile.Place> places = new ArrayList<>();
    int from = 0;
    for (String name : cells.get(0).subList(0, cells.get(0).size() - 1)) {
      int column = places.size();
      IntFunction<String> line =
          number ->
              number < cells.size() ? Iterables.get(cells.get(number), column, "").strip() : "";
      String missing = line.apply(3).isEmpty() ? "null" : line.apply(3);
      ColumnType type = type(CharMatcher.anyOf("- ").trimFrom(line.apply(1)));
      Field field =
          new Field(
              CharMatcher.anyOf("- ").trimFrom(name),
              type,
              true,
              ColumnInfo.of(line.apply(2).replaceAll("^-+$", ""), "", ""));
      // A value that reaches under the bar on its left is not cut short.
      places.add(
          new FixedWidthFile.Place(
              field,
              from,
              from + name.length() + 1,
              cell ->
                  type.isNumber()
                      ? cell.equals("null") || FixedWidthFile.areSame(cell, missing)
                      : cell.equals(missing)));
      from += name.length() + 1;
    }
    return new FixedWidthFile(file, options, places, lines);
  }

  /** A type's name may be cut short by a narrow column. */
  private static ColumnType type(String written) {
    String name = Ascii.toLowerCase(written);
    if ("char".startsWith(name) || ("date".startsWith(name) && name.length() > 1)) {
      return ColumnType.VARCHAR;
    } else if ("integer".startsWith(name) || "long".startsWith(name)) {
      return ColumnType.BIGINT;
    } else if (Stream.of("double", "float", "real").anyMatch(word -> word.startsWith(name))) {
      return ColumnType.DOUBLE;
    }
    throw SqlState.BAD_FILE.error("IPAC has no type '%s'", written);
  }
}
