package dev.skewer.node.file.csv;

import com.google.common.base.Preconditions;
import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableChoice;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * VizieR's answers as text, with tabs, semicolons or bars. Comments describe the columns, and below
 * the names come a line of units and a line of dashes. A blank line ends a table, and more may
 * follow.
 */
public final class VizierText {
  private static final Pattern DASHES = Pattern.compile("-+([\\t;|])-+(?:\\1-+)*+|-{2,}");
  private static final Pattern START =
      Pattern.compile("(?:#.*+\\R|[ \\t]*+\\R)*+[^#].*\\R.*\\R(?:-+[\\t;|][-\\t;|]++|-{2,})\\R");
  private static final Pattern COLUMN =
      Pattern.compile("#Column\\s+(\\S+)\\s+\\((\\w)[\\d.]*\\)\\s*(.*?)\\s*(?:\\[ucd=(.*?)])?\\s*");
  private static final Pattern NAME = Pattern.compile("#Name:\\s*(\\S+).*");

  private record Table(String name, Layout layout) {}

  private VizierText() {}

  public static boolean begins(String head) {
    Matcher start = START.matcher(head);
    // One column above dashes might be anything, unless VizieR's comments come first.
    return (start.lookingAt() && start.group().matches("(?s).*-[\\t;|]-+\\R"))
        || (head.startsWith("#") && head.contains("\n#Column\t"));
  }

  public static SingleFile open(DataFile file, Options options) throws IOException {
    List<Table> tables = tables(file);
    String wanted = options.text("table_name").orElse(null);
    int chosen =
        wanted == null
            ? 0
            : IntStream.range(0, tables.size())
                .filter(
                    i ->
                        wanted.equals(String.valueOf(i))
                            || wanted.equalsIgnoreCase(tables.get(i).name))
                .findFirst()
                .orElse(-1);
    if (tables.isEmpty()) {
      throw SqlState.BAD_FILE.error("this answer of VizieR's holds no table");
    } else if (chosen < 0) {
      throw SqlState.UNKNOWN_OBJECT.error(
          "there is no table %s; choose with read_file(..., %s)",
          wanted, TableChoice.list(choices(tables)));
    } else if (wanted == null && tables.size() > 1) {
      file.warn(
          "further tables",
          "only the first of its "
              + tables.size()
              + " tables was read; choose with read_file(..., "
              + TableChoice.list(choices(tables))
              + ")");
    }
    return new CsvFile(file, options, true, (text, guessEncoding) -> tables.get(chosen).layout);
  }

  /** Empty if it has one table. */
  public static List<TableChoice> choices(DataFile file) throws IOException {
    List<Table> tables = tables(file);
    return tables.size() > 1 ? choices(tables) : List.of();
  }

  private static List<TableChoice> choices(List<Table> tables) {
    return IntStream.range(0, tables.size())
        .mapToObj(
            number -> {
              String name = tables.get(number).name;
              return new TableChoice("table_name", name.isEmpty() ? String.valueOf(number) : name);
            })
        .toList();
  }

  private static List<Table> tables(DataFile file) throws IOException {
    List<Table> tables = new ArrayList<>();
    Map<String, Layout.Heading> described = new HashMap<>();
    List<String> above = new ArrayList<>();
    String name = "";
    try (TextLines in = new TextLines(file.open())) {
      for (String line = in.next(); line != null; line = in.next()) {
        Matcher column = COLUMN.matcher(line);
        Matcher named = NAME.matcher(line);
        Matcher dashes = DASHES.matcher(line);
        if (column.matches()) {
          described.put(
              column.group(1),
              new Layout.Heading(
                  column.group(1),
                  column.group(2).equalsIgnoreCase("A") ? ColumnType.VARCHAR : null,
                  ColumnInfo.of("", column.group(3), column.group(4))));
        } else if (named.matches()) {
          name = named.group(1);
        } else if (line.startsWith("#")) {
          noteOverflow(file, line);
        } else if (dashes.matches() && !above.isEmpty()) {
          tables.add(
              new Table(
                  name,
                  rows(
                      in,
                      dashes.group(1) == null ? '\t' : dashes.group(1).charAt(0),
                      above,
                      described,
                      file)));
          above.clear();
          described.clear();
        } else if (!line.isEmpty() && (!above.isEmpty() || !line.isBlank())) {
          above.add(line);
          Preconditions.checkArgument(
              above.size() <= 2, "line %s lies outside any table", in.number() - 2);
        }
      }
    }
    Preconditions.checkArgument(above.isEmpty(), "its last lines lie outside any table");
    return tables;
  }

  private static void noteOverflow(DataFile file, String comment) {
    if (comment.matches(
        "(?i)#(INFO\\s+(QUERY_STATUS=OVERFLOW|Warning=.*truncated)|.*\\+\\+.*truncated).*")) {
      file.warn(
          "overflow of " + file.name(),
          "VizieR cut its answer short (an overflow of its limit on rows); ask it again with -out.max=unlimited");
    }
  }

  /** Reads past the rows below the dashes. {@code above} has the names, and perhaps the units. */
  private static Layout rows(
      TextLines in,
      char delimiter,
      List<String> above,
      Map<String, Layout.Heading> described,
      DataFile file)
      throws IOException {
    Splitter fields = Splitter.on(delimiter).trimResults();
    List<String> units = fields.splitToList(above.size() > 1 ? above.get(1) : "");
    List<Layout.Heading> columns = new ArrayList<>();
    for (String name : fields.split(above.get(0))) {
      Layout.Heading known =
          described.getOrDefault(name, new Layout.Heading(name, null, ColumnInfo.NONE));
      columns.add(
          new Layout.Heading(
              name, known.type(), known.info().withUnit(Iterables.get(units, columns.size(), ""))));
    }
    long offset = in.offset();
    long first = in.number() + 1;
    long end = offset;
    for (String line = in.next(); line != null && !line.isEmpty(); line = in.next()) {
      end = in.offset();
      if (line.startsWith("#")) {
        noteOverflow(file, line);
      }
    }
    return new Layout(
        delimiter,
        columns,
        Layout.Header.CERTAIN,
        offset,
        end,
        first,
        Layout.Comments.AS_ASKED,
        true);
  }
}
