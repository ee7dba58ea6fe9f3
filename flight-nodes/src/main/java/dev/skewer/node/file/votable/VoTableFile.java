package dev.skewer.node.file.votable;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableChoice;
import dev.skewer.node.file.read.TypedFile;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One table of a VOTable, in TABLEDATA, BINARY or BINARY2. */
public final class VoTableFile extends TypedFile {
  private static final Pattern START =
      Pattern.compile(
          "(\\xef\\xbb\\xbf|\\xff\\xfe|\\xfe\\xff)?\\s*(<[?!].*)?<(\\w+:)?VOTABLE", Pattern.DOTALL);

  private final @Nullable String table;
  private final List<VoField> fields;

  public VoTableFile(DataFile file, Options options) throws IOException {
    super(file);
    table = options.text("table_name").orElse(null);
    try (InputStream in = file.open()) {
      fields =
          find(new VoXml(VoXml.decoded(in))).fields().stream()
              .map(field -> options.masks() ? field : field.unmasked())
              .toList();
    }
    if (fields.isEmpty()) {
      throw DataFile.damaged("the table has no FIELD");
    }
    fields.forEach(field -> declare(field.name, field.type(), field.info));
  }

  public static boolean begins(String head) {
    return START.matcher(head.replace("\0", "")).lookingAt();
  }

  /** Empty if it has one table. */
  public static List<TableChoice> choices(DataFile file) throws IOException {
    try (InputStream in = file.open()) {
      VoTables tables = new VoTables(new VoXml(VoXml.decoded(in)));
      tables.finish();
      return tables.choices().size() > 1 ? tables.choices() : List.of();
    }
  }

  /** What the first table of a VOTable without rows says of its columns, by name. */
  public static Map<String, ColumnInfo> infoIn(String document) throws IOException {
    VoTables tables = new VoTables(new VoXml(new StringReader(document)));
    Map<String, ColumnInfo> infos = new HashMap<>();
    if (tables.next()) {
      tables.fields().forEach(field -> infos.put(field.name, field.info));
    }
    return infos;
  }

  private VoTables find(VoXml xml) {
    VoTables tables = new VoTables(xml);
    while (tables.next()) {
      if (table == null || tables.isAt(table)) {
        return tables;
      }
    }
    throw SqlState.UNKNOWN_OBJECT.error(
        "there is no table %s; the tables are [%s]",
        Objects.requireNonNullElse(table, "0"), tables.labels());
  }

  @Override
  public double estimatedRows() {
    return (double) file.size() / (16.0 * fields.size());
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException {
    InputStream in = file.openWithProgress();
    return file.stream(in, () -> new Rows(new VoXml(VoXml.decoded(in)), columns));
  }

  private final class Rows implements BatchStream {
    private final VoXml xml;
    private final VoTables tables;
    private final List<Integer> columns;
    private final String form;
    private final @Nullable DataInputStream binary;
    private boolean ended;
    private long row;

    Rows(VoXml xml, List<Integer> columns) {
      this.xml = xml;
      this.columns = columns;
      this.tables = find(xml);
      this.form = tables.hasData() ? xml.tag() : "/DATA";
      if (form.equals("/DATA") || form.equals("TABLEDATA")) {
        binary = null;
      } else if (!form.startsWith("BINARY")
          || !xml.tag().equals("STREAM")
          || !xml.attribute("href").isEmpty()
          || !xml.attribute("encoding").equals("base64")) {
        throw SqlState.NOT_SUPPORTED.error(
            "%s: the rows must be in the file itself, as TABLEDATA, BINARY or BINARY2",
            xml.place());
      } else {
        binary =
            new DataInputStream(
                new BufferedInputStream(Base64.getMimeDecoder().wrap(xml.characters())));
      }
    }

    @Override
    public @Nullable Batch next() {
      BatchBuilder batch = new BatchBuilder(types(columns), 0);
      while (!ended && batch.size() < Batch.ROWS) {
        ended =
            binary == null
                ? !addText(batch)
                : !file.attempt(() -> addBinary(requireNonNull(binary), batch));
        if (ended) {
          finish();
        }
      }
      return batch.size() == 0 ? null : batch.build();
    }

    private void finish() {
      tables.finish();
      if (tables.hasOverflowed()) {
        file.warn(
            "overflow of " + file.name(),
            "the archive cut its answer short after "
                + row
                + " rows (QUERY_STATUS is OVERFLOW); ask it again with a greater MAXREC, or for a smaller region");
      }
      if (table == null && tables.choices().size() > 1) {
        file.warn(
            "further tables",
            "only the first of its "
                + tables.choices().size()
                + " tables was read; choose with read_file(..., "
                + TableChoice.list(tables.choices())
                + ")");
      }
    }

    private boolean addText(BatchBuilder batch) {
      if (form.equals("/DATA") || !xml.tag().equals("TR")) {
        return false;
      }
      List<String> cells = new ArrayList<>();
      while (xml.tag().equals("TD") && cells.size() <= fields.size()) {
        if (!xml.attribute("encoding").isEmpty() && !xml.attribute("encoding").equals("none")) {
          throw SqlState.NOT_SUPPORTED.error(
              "%s: a TD with an encoding is not read; convert the file with STILTS", xml.place());
        }
        cells.add(xml.text());
      }
      if (cells.size() != fields.size()) {
        throw DataFile.damaged(
            xml.place() + ": expected " + fields.size() + " fields but found " + cells.size());
      }
      add(batch, column -> fields.get(column).parse(cells.get(column)));
      return true;
    }

    private boolean addBinary(DataInputStream in, BatchBuilder batch) throws IOException {
      in.mark(1);
      if (in.read() < 0) {
        return false;
      }
      in.reset();
      byte[] nulls = new byte[(fields.size() + 7) / 8];
      in.readFully(nulls, 0, form.equals("BINARY2") ? nulls.length : 0);
      List<VoField.Cell> cells = new ArrayList<>();
      for (VoField field : fields) {
        cells.add(field.read(in, xml.isFromAstropy()));
      }
      add(
          batch,
          column ->
              (nulls[column / 8] & (0x80 >> (column % 8))) != 0
                  ? null
                  : fields.get(column).decode(cells.get(column)));
      return true;
    }

    private void add(BatchBuilder batch, IntFunction<@Nullable Object> value) {
      row++;
      for (int i = 0; i < columns.size(); i++) {
        try {
          Values.add(batch.column(i), type(columns.get(i)), value.apply(columns.get(i)));
        } catch (SkewerException e) {
          throw e.at("row " + row + ", column " + fields.get(columns.get(i)).name);
        }
      }
      batch.endRow();
    }
  }
}
