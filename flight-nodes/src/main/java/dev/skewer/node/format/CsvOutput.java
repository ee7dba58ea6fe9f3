package dev.skewer.node.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategies;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ValueText;
import dev.skewer.node.column.Values;
import dev.skewer.node.format.text.CsvFile;
import java.io.BufferedWriter;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Writes RFC 4180 rows. NULL is an empty field, and empty text is a pair of quotes. */
public final class CsvOutput {
  /** What makes a spreadsheet take a cell for a formula. */
  private static final Pattern FORMULA = Pattern.compile("\\s*[=+@-]|[\t\r]");

  /**
   * Besides what RFC 4180 quotes: whatever a reader could take for a comment, a delimiter, padding
   * or NULL.
   */
  private static final Pattern NEEDS_QUOTES = Pattern.compile("^$|^[# ]|^\\\\N$| $|[\",;|\t\r\n]");

  private CsvOutput() {}

  /**
   * A writer for rows of text that flushes, and never closes, {@code out} unless it is closed
   * itself.
   */
  public static CsvWriter writer(Writer out, char delimiter) {
    return CsvWriter.builder()
        .fieldSeparator(delimiter)
        .lineDelimiter(LineDelimiter.LF)
        .quoteStrategy(QuoteStrategies.EMPTY)
        .build(out);
  }

  static FileOutput.Encoder encoder(Options options, char usualDelimiter) {
    char delimiter = options.text("delimiter").map(CsvFile::delimiter).orElse(usualDelimiter);
    boolean header = options.flag("header").orElse(true);
    boolean spreadsheet = options.flag("spreadsheet_safe").orElse(false);
    return (out, fields, rows) -> {
      Writer text = new BufferedWriter(new OutputStreamWriter(out, UTF_8), 1 << 16);
      // Without the mark, Excel reads UTF-8 as a legacy code page.
      text.write(spreadsheet ? "\ufeff" : "");
      if (header) {
        text.write(
            fields.stream()
                .map(field -> cell(field.name(), delimiter, spreadsheet))
                .collect(Collectors.joining(String.valueOf(delimiter), "", "\n")));
      }
      StringBuilder line = new StringBuilder();
      for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
        for (int row = 0; row < batch.size(); row++) {
          line.setLength(0);
          for (int i = 0; i < fields.size(); i++) {
            Object value = Values.get(batch.column(i), fields.get(i).type(), row);
            line.append(value == null ? "" : cell(value, delimiter, spreadsheet))
                .append(i == fields.size() - 1 ? '\n' : delimiter);
          }
          // A row of nothing but NULLs would be passed over as a blank one.
          text.append(line.length() == fields.size() ? "\\N" : "").append(line);
        }
      }
      text.flush();
    };
  }

  private static String cell(Object value, char delimiter, boolean spreadsheet) {
    String text = ValueText.format(value);
    if (spreadsheet && value instanceof String && FORMULA.matcher(text).lookingAt()) {
      text = "'" + text;
    }
    return text.indexOf(delimiter) >= 0
            || (value instanceof String && NEEDS_QUOTES.matcher(text).find())
        ? '"' + text.replace("\"", "\"\"") + '"'
        : text;
  }
}
