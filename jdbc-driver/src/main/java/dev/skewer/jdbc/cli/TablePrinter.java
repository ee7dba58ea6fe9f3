package dev.skewer.jdbc.cli;

import dev.skewer.node.error.Text;
import java.io.PrintWriter;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jline.utils.WCWidth;

/** Prints a result as aligned columns, whose widths the first rows decide. */
final class TablePrinter {
  private static final Pattern CONTROL = Pattern.compile("\\p{Cc}");

  private static final int MEASURED_ROWS = 1000;
  private static final Set<Integer> NUMBERS =
      Set.of(
          Types.TINYINT,
          Types.SMALLINT,
          Types.INTEGER,
          Types.BIGINT,
          Types.REAL,
          Types.DOUBLE,
          Types.DECIMAL);

  private final ResultSet rows;
  private final PrintWriter out;
  private final List<String> labels;
  private final int[] widths;
  private final boolean[] numeric;

  TablePrinter(ResultSet rows, PrintWriter out) throws SQLException {
    this.rows = rows;
    this.out = out;
    this.labels = ResultFormat.labels(rows);
    this.widths = labels.stream().mapToInt(TablePrinter::width).toArray();
    this.numeric = new boolean[widths.length];
    for (int i = 0; i < numeric.length; i++) {
      numeric[i] = NUMBERS.contains(rows.getMetaData().getColumnType(i + 1));
    }
  }

  void print() throws SQLException {
    List<List<String>> first = new ArrayList<>();
    while (first.size() < MEASURED_ROWS && rows.next()) {
      List<String> row = row();
      Arrays.setAll(widths, i -> Math.max(widths[i], width(row.get(i))));
      first.add(row);
    }
    print(labels);
    out.println(Arrays.stream(widths).mapToObj("-"::repeat).collect(Collectors.joining("-+-")));
    first.forEach(this::print);
    long count = first.size();
    for (; count >= MEASURED_ROWS && ResultFormat.next(rows, out); count++) {
      print(row());
    }
    out.printf(Locale.ROOT, "(%,d %s)%n", count, count == 1 ? "row" : "rows");
  }

  private void print(List<String> cells) {
    StringJoiner line = new StringJoiner(" | ");
    for (int i = 0; i < widths.length; i++) {
      String padding = " ".repeat(Math.max(0, widths[i] - width(cells.get(i))));
      line.add(numeric[i] ? padding + cells.get(i) : cells.get(i) + padding);
    }
    out.println(line.toString().stripTrailing());
  }

  /**
   * Control characters are spelled out, so that data can neither break a row nor command the
   * terminal.
   */
  private List<String> row() throws SQLException {
    List<String> cells = new ArrayList<>();
    for (int i = 1; i <= widths.length; i++) {
      String text = Objects.requireNonNullElse(rows.getString(i), "NULL");
      cells.add(CONTROL.matcher(text).replaceAll(found -> escaped(found.group().charAt(0))));
    }
    return cells;
  }

  private static int width(String text) {
    return text.codePoints().map(c -> Math.max(0, WCWidth.wcwidth(c))).sum();
  }

  private static String escaped(int control) {
    return Matcher.quoteReplacement(control == '\n' ? "\\n" : Text.format("\\x%02x", control));
  }
}
