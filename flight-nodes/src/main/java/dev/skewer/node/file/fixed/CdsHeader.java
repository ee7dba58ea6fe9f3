package dev.skewer.node.file.fixed;

import com.google.common.base.CharMatcher;
import com.google.common.base.Preconditions;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.csv.TextLines;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The "Byte-by-byte Description" of the CDS and of the journals' machine-readable tables. It heads
 * the rows, or stands in a file called ReadMe beside them.
 */
public final class CdsHeader {
  private static final Pattern SECTION =
      Pattern.compile("(?im)^Byte-by-byte Description of files?:(.*)$");
  private static final Pattern RULE = Pattern.compile("(-{6,}|={6,})\\s*");
  private static final Pattern COLUMN =
      Pattern.compile(
          "\\s*(\\d{1,6})\\s*(?:-\\s*(\\d{1,6}))?\\s+(\\d{0,4})([AIFED])(\\d{1,4})(?:\\.\\d+)?\\s+(\\S+)\\s+(\\S+)(?:\\s+(.*))?");

  /**
   * An explanation may start with a star for a note, the limits in brackets, a question mark with
   * the text for NULL, and an order.
   */
  private static final Pattern MARKS =
      Pattern.compile(
          "\\*?(?:[\\[\\]][^\\[\\]]*[\\[\\]])?(?:\\?(?:=(\\S*))?)?(?:[+-]=?(?=\\s))?\\s*(.*)");

  private CdsHeader() {}

  public static boolean isIn(String head) {
    return SECTION.matcher(head).find();
  }

  /** Whether a ReadMe beside the file, which the user may read, describes it. */
  public static boolean isBeside(DataFile file) throws IOException {
    try {
      return !file.name().matches("(?i).*\\.[ct]sv(\\.gz)?") && !describedBeside(file).isEmpty();
    } catch (SkewerException e) {
      if (e.state() == SqlState.NOT_PERMITTED) {
        return false;
      }
      throw e;
    }
  }

  public static SingleFile open(DataFile file, Options options) throws IOException {
    List<FixedWidthFile.Place> places = describedBeside(file);
    return places.isEmpty()
        ? openWithHeader(file, options)
        : new FixedWidthFile(file, options, places, 0);
  }

  /** The rows follow the last rule, which ends the columns or the notes on them. */
  public static SingleFile openWithHeader(DataFile file, Options options) throws IOException {
    try (TextLines in = new TextLines(file.open())) {
      List<FixedWidthFile.Place> places = describe(in, names -> true);
      if (places.isEmpty()) {
        throw SqlState.BAD_FILE.error(
            "there is no Byte-by-byte Description of it, in itself or in a ReadMe beside it");
      }
      long headerLines = in.number();
      for (String line = in.next(); line != null; line = in.next()) {
        if (RULE.matcher(line).matches()) {
          headerLines = in.number();
        } else if (line.startsWith("(End)") || SECTION.matcher(line).matches()) {
          throw SqlState.BAD_FILE.error(
              "this is a ReadMe, which only describes tables; name one of the files that it lists");
        }
      }
      return new FixedWidthFile(file, options, places, headerLines);
    }
  }

  private static List<FixedWidthFile.Place> describedBeside(DataFile file) throws IOException {
    String own = String.valueOf(file.path().getFileName()).replaceFirst("\\.gz$", "");
    for (String name : List.of("ReadMe", "ReadMe.txt")) {
      DataFile readMe =
          new DataFile(
              file.path().resolveSibling(name).toString(),
              file.path().resolveSibling(name),
              file.scope());
      if (Files.isRegularFile(readMe.guarded())) {
        try (TextLines in = new TextLines(readMe.open())) {
          return describe(
              in,
              names ->
                  Splitter.on(CharMatcher.anyOf(", "))
                      .omitEmptyStrings()
                      .splitToStream(names)
                      .anyMatch(listed -> isNamed(own, listed)));
        }
      }
    }
    return List.of();
  }

  /**
   * A listed name may have wildcards, or lack its .dat. A large table comes in parts such as
   * catalog.dat.07.
   */
  private static boolean isNamed(String file, String listed) {
    String pattern =
        Pattern.quote(listed.replaceFirst(".*/", ""))
            .replace("*", "\\E.*\\Q")
            .replace("?", "\\E.\\Q")
            .replaceAll("\\[[\\w-]+]", "\\\\E$0\\\\Q");
    return file.matches(pattern + "(\\.dat)?(\\.\\d+)?");
  }

  /** Reads up to the end of the first description whose list of files passes the test. */
  private static List<FixedWidthFile.Place> describe(TextLines in, Predicate<String> files)
      throws IOException {
    String line = in.next();
    for (; line != null; line = in.next()) {
      Matcher section = SECTION.matcher(line);
      if (section.matches() && files.test(section.group(1))) {
        break;
      }
    }
    List<String> columns = new ArrayList<>();
    for (; line != null && (columns.isEmpty() || !RULE.matcher(line).matches()); line = in.next()) {
      if (COLUMN.matcher(line).matches() && !line.startsWith(" ".repeat(12))) {
        columns.add(line.stripTrailing());
        Limits.check(columns.size(), Limits.COLUMNS, "columns");
      } else if (!columns.isEmpty()) {
        if (line.matches(" {0,5}\\d+\\s*-\\s*\\d+\\s+[^X]+")) {
          throw SqlState.BAD_FILE.error(
              "the description of a column cannot be read: %s", line.strip());
        }
        columns.set(columns.size() - 1, Iterables.getLast(columns) + " " + line.strip());
      }
    }
    return columns.stream().flatMap(CdsHeader::places).toList();
  }

  /** A format such as 3F6.2 stands for several columns, which are numbered from 1. */
  private static Stream<FixedWidthFile.Place> places(String description) {
    Matcher column = COLUMN.matcher(description);
    Preconditions.checkArgument(column.matches());
    Matcher marks = MARKS.matcher(Strings.nullToEmpty(column.group(8)));
    Preconditions.checkArgument(marks.matches());
    int from = Integer.parseInt(column.group(1)) - 1;
    int to = Integer.parseInt(Objects.requireNonNullElse(column.group(2), column.group(1)));
    int count = column.group(3).isEmpty() ? 1 : Math.max(1, Integer.parseInt(column.group(3)));
    Preconditions.checkArgument(
        from >= 0 && to > from, "column %s ends before it starts", column.group(7));
    ColumnType whole =
        to - from > 19 * count
            ? ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, 0)
            : ColumnType.BIGINT;
    ColumnType type =
        Map.of("A", ColumnType.VARCHAR, "I", whole)
            .getOrDefault(column.group(4), ColumnType.DOUBLE);
    String missing = Strings.nullToEmpty(marks.group(1));
    Predicate<String> isMissing =
        cell ->
            type.isNumber()
                ? CharMatcher.is('-').matchesAllOf(cell) || FixedWidthFile.areSame(cell, missing)
                : cell.equals(missing)
                    || (missing.equals("-") && CharMatcher.is('-').matchesAllOf(cell));
    ColumnInfo info = ColumnInfo.of(column.group(6).replaceAll("^-+$", ""), marks.group(2), "");
    int width = (to - from) / count;
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                new FixedWidthFile.Place(
                    new Field(column.group(7) + (count > 1 ? "_" + (i + 1) : ""), type, true, info),
                    from + i * width,
                    from + (i + 1) * width,
                    isMissing));
  }
}
