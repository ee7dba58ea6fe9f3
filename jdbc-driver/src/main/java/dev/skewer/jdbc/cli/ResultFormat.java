package dev.skewer.jdbc.cli;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import de.siegmar.fastcsv.writer.CsvWriter;
import dev.skewer.jdbc.wire.ListValue;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.file.csv.CsvEncoder;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/** How {@code skewer sql} prints a result. All of them stream. */
enum ResultFormat {
  TABLE,
  CSV,
  JSON,
  ARROW;

  /** Rows between checks that someone still reads the output, as {@code head} soon does not. */
  private static final int ROWS_PER_CHECK = 4096;

  void print(ResultSet rows, PrintWriter out) throws SQLException, IOException {
    switch (this) {
      case TABLE -> new TablePrinter(rows, out).print();
      case CSV -> printCsv(rows, out);
      case JSON -> printJson(rows, out);
      case ARROW ->
          ArrowPrinter.print(
              rows, new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
    }
  }

  static List<String> labels(ResultSet rows) throws SQLException {
    List<String> labels = new ArrayList<>();
    for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
      labels.add(rows.getMetaData().getColumnLabel(column));
    }
    return labels;
  }

  static boolean next(ResultSet rows, PrintWriter out) throws SQLException {
    return rows.next() && (rows.getRow() % ROWS_PER_CHECK != 0 || !out.checkError());
  }

  private static void printCsv(ResultSet rows, PrintWriter out) throws SQLException, IOException {
    CsvWriter csv = CsvEncoder.writer(out, ',');
    List<String> labels = labels(rows);
    csv.writeRecord(labels);
    @Nullable String[] texts = new String[labels.size()];
    while (next(rows, out)) {
      for (int i = 0; i < texts.length; i++) {
        texts[i] = rows.getString(i + 1);
      }
      csv.writeRecord(texts);
    }
    csv.flush();
  }

  /**
   * JSON has no NaN or infinity, so they are strings. A repeated label gets a number, or it would
   * hide a column.
   */
  private static void printJson(ResultSet rows, PrintWriter out) throws SQLException, IOException {
    List<String> keys =
        SqlValidatorUtil.uniquify(
            labels(rows), (name, attempt, size) -> name + "_" + (attempt + 2), true);
    JsonGenerator json = new JsonFactory().createGenerator(out);
    json.writeStartArray();
    while (next(rows, out)) {
      json.writeStartObject();
      for (int i = 0; i < keys.size(); i++) {
        json.writeFieldName(keys.get(i));
        Object value = rows.getObject(i + 1);
        boolean asItIs = value instanceof Number || value instanceof Boolean;
        if (value instanceof ListValue list) {
          writeJson(list.values(), json);
        } else {
          writeJson(asItIs ? value : rows.getString(i + 1), json);
        }
      }
      json.writeEndObject();
    }
    json.writeEndArray();
    json.flush();
    out.println();
  }

  private static void writeJson(@Nullable Object value, JsonGenerator json) throws IOException {
    if (value instanceof List<?> members) {
      json.writeStartArray();
      for (Object member : members) {
        writeJson(member, json);
      }
      json.writeEndArray();
    } else if (value instanceof Boolean
        || (value instanceof Number number && Double.isFinite(number.doubleValue()))) {
      json.writeRawValue(ValueText.format(value));
    } else {
      json.writeString(value == null ? null : ValueText.format(value));
    }
  }
}
