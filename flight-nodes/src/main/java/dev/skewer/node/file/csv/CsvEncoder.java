package dev.skewer.node.file.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Bytes;
import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategies;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.data.column.TextBuffer;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.write.TableEncoder;
import dev.skewer.node.file.write.TableLayout;
import java.io.IOException;
import java.io.Writer;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.List;

/** Writes RFC 4180 rows. NULL is an empty field, and empty text is a pair of quotes. */
public final class CsvEncoder implements TableEncoder {
  /** Without this mark, Excel reads UTF-8 as a legacy code page. */
  private static final byte[] BYTE_ORDER_MARK = "\ufeff".getBytes(UTF_8);

  /** Stands in a row of nothing but NULLs, which a reader would pass over as a blank one. */
  private final String nullMark;

  /** What comes before the names. */
  private final String preamble;

  private final List<Field> fields;
  private final ColumnType[] types;
  private final char delimiter;
  private final boolean header;
  private final boolean spreadsheetSafe;
  private final boolean gzip;

  /**
   * The bytes for which text is quoted: RFC 4180's, and any that a reader could take for the
   * delimiter.
   */
  private final boolean[] special = new boolean[256];

  /** Whether a number, date or other value that is not text can hold the delimiter. */
  private final boolean delimiterInValues;

  public CsvEncoder(TableLayout layout, char usualDelimiter) {
    this(layout.fields(), layout.options(), usualDelimiter, layout.gzip(), "", "\\N");
  }

  CsvEncoder(
      List<Field> fields,
      Options options,
      char usualDelimiter,
      boolean gzip,
      String preamble,
      String nullMark) {
    this.preamble = preamble;
    this.nullMark = nullMark;
    this.fields = fields;
    this.types = Field.types(fields).toArray(new ColumnType[0]);
    this.delimiter = options.text("delimiter").map(CsvFile::delimiter).orElse(usualDelimiter);
    this.header = options.flag("header").orElse(true);
    this.spreadsheetSafe = options.flag("spreadsheet_safe").orElse(false);
    this.gzip = gzip;
    this.delimiterInValues = ",;|\t".indexOf(delimiter) < 0;
    ("\",;|\t\r\n" + delimiter).chars().forEach(character -> special[character] = true);
  }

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

  @Override
  public void start(FileChannel out) throws IOException {
    TextBuffer text = new TextBuffer(256);
    text.add(preamble);
    if (spreadsheetSafe) {
      text.add(BYTE_ORDER_MARK, 0, BYTE_ORDER_MARK.length);
    }
    for (int i = 0; header && i < fields.size(); i++) {
      byte[] name = fields.get(i).name().getBytes(UTF_8);
      addText(text, name, 0, name.length);
      text.add(i == fields.size() - 1 ? '\n' : delimiter);
    }
    TableEncoder.textBlock(text, gzip).appendTo(out);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    long heapBytes = rows.stream().mapToLong(Batch::heapBytes).sum();
    TextBuffer text = new TextBuffer((int) Math.min(2 * heapBytes, 64 << 20));
    for (Batch batch : rows) {
      Column[] columns = batch.columns().toArray(new Column[0]);
      for (int row = 0; row < batch.size(); row++) {
        addRow(text, columns, row);
      }
    }
    return TableEncoder.textBlock(text, gzip);
  }

  private void addRow(TextBuffer text, Column[] columns, int row) {
    int start = text.size();
    for (int i = 0; i < columns.length; i++) {
      if (!columns[i].isNull(row)) {
        addValue(text, columns[i], types[i], row);
      }
      text.add(i == columns.length - 1 ? '\n' : delimiter);
    }
    if (text.size() - start == columns.length) {
      byte[] delimiters = Arrays.copyOfRange(text.bytes(), start, text.size());
      text.truncate(start);
      text.add(nullMark);
      text.add(delimiters, 0, delimiters.length);
    }
  }

  private void addValue(TextBuffer text, Column column, ColumnType type, int row) {
    if (type.kind() == ColumnType.Kind.VARCHAR) {
      BytesColumn values = (BytesColumn) column;
      addText(text, values.data(), values.offsets()[row], values.offsets()[row + 1]);
      return;
    }
    int start = text.size();
    // Only JSON can tell a comma within a text of a list from one between two.
    if (type.isList() && type.innermost().kind() == ColumnType.Kind.VARCHAR) {
      text.add(JsonText.format(Values.get(column, type, row)));
    } else {
      text.add(column, type, row);
    }
    if ((delimiterInValues || type.isList()) && hasSpecial(text.bytes(), start, text.size())) {
      byte[] value = Arrays.copyOfRange(text.bytes(), start, text.size());
      text.truncate(start);
      addQuoted(text, value, 0, value.length);
    }
  }

  private void addText(TextBuffer text, byte[] bytes, int from, int to) {
    if (spreadsheetSafe && looksLikeFormula(bytes, from, to)) {
      byte[] marked = Bytes.concat(new byte[] {'\''}, Arrays.copyOfRange(bytes, from, to));
      addText(text, marked, 0, marked.length);
    } else if (needsQuotes(bytes, from, to)) {
      addQuoted(text, bytes, from, to);
    } else {
      text.add(bytes, from, to);
    }
  }

  /** Text is also quoted if a reader could take it for a comment, for padding or for NULL. */
  private boolean needsQuotes(byte[] bytes, int from, int to) {
    return from == to
        || bytes[from] == '#'
        || bytes[from] == ' '
        || bytes[to - 1] == ' '
        || (to - from == 2 && bytes[from] == '\\' && bytes[from + 1] == 'N')
        || hasSpecial(bytes, from, to);
  }

  private boolean hasSpecial(byte[] bytes, int from, int to) {
    boolean found = false;
    for (int at = from; at < to; at++) {
      found |= special[bytes[at] & 0xff];
    }
    return found;
  }

  private static boolean looksLikeFormula(byte[] bytes, int from, int to) {
    int at = from;
    while (at < to && " \t\n\013\f\r".indexOf(bytes[at]) >= 0) {
      at++;
    }
    return (at < to && "=+@-".indexOf(bytes[at]) >= 0)
        || (from < to && (bytes[from] == '\t' || bytes[from] == '\r'));
  }

  private static void addQuoted(TextBuffer text, byte[] bytes, int from, int to) {
    text.add('"');
    int copied = from;
    for (int at = from; at < to; at++) {
      if (bytes[at] == '"') {
        // The quote ends this stretch and starts the next, so it is written twice.
        text.add(bytes, copied, at + 1);
        copied = at;
      }
    }
    text.add(bytes, copied, to);
    text.add('"');
  }
}
