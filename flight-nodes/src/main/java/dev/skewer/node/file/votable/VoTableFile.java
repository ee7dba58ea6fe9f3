package dev.skewer.node.file.votable;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.jspecify.annotations.Nullable;

/**
 * One table of a VOTable, in TABLEDATA, BINARY or BINARY2. No DTD, entity or link outside the file
 * is ever followed.
 */
public final class VoTableFile extends TypedFile {
  private interface Rows {
    /** Adds a row's wanted cells; false at the end. */
    boolean next(BatchBuilder batch) throws IOException;
  }

  private final String table;
  private final List<VoField> fields;

  public VoTableFile(DataFile file, Options options) throws IOException {
    super(file);
    table = options.text("table_name").orElse("0");
    try (InputStream in = file.open()) {
      fields = new Cursor(in).fields();
    }
    fields.forEach(
        field -> declare(field.name(), field.type(), field.datatype() + "[" + field.size() + "]"));
  }

  @Override
  public double estimatedRows() {
    return (double) file.size() / (16.0 * fields.size());
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException {
    InputStream in = file.openWithProgress();
    return file.stream(
        in,
        () -> {
          Rows rows = new Cursor(in).rows(columns);
          AtomicBoolean more = new AtomicBoolean(true);
          return () -> {
            BatchBuilder batch = new BatchBuilder(columns.stream().map(this::type).toList(), 0);
            while (more.get() && batch.size() < Batch.ROWS) {
              more.set(file.attempt(() -> rows.next(batch)));
            }
            return batch.size() == 0 ? null : batch.build();
          };
        });
  }

  /** The text in its declared encoding. Left to decode it, Java's XML reader prints its errors. */
  private static Reader decoded(InputStream in) throws IOException {
    in.mark(200);
    String head = new String(in.readNBytes(200), UTF_8);
    in.reset();
    in.skipNBytes(head.startsWith("\ufeff") ? 3 : 0);
    Matcher declared = Pattern.compile("<\\?xml[^>]*encoding\\s*=\\s*['\"]([\\w-]+)").matcher(head);
    return new InputStreamReader(
        in, (declared.lookingAt() ? Charset.forName(declared.group(1)) : UTF_8).newDecoder());
  }

  /** One pass through the XML. */
  private final class Cursor {
    private final XMLStreamReader xml;
    private long row;

    Cursor(InputStream in) throws IOException {
      XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
      factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
      factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
      try {
        xml = factory.createXMLStreamReader(decoded(in));
      } catch (XMLStreamException e) {
        throw new IOException(e);
      }
    }

    private int step() throws IOException {
      try {
        int event = xml.hasNext() ? xml.next() : XMLStreamReader.END_DOCUMENT;
        if (event == XMLStreamReader.ENTITY_REFERENCE) {
          throw DataFile.damaged(
              place() + ": entities such as &" + xml.getLocalName() + "; are not expanded");
        }
        return event;
      } catch (XMLStreamException e) {
        throw new SkewerException(
            SqlState.BAD_FILE,
            place()
                + ": the XML is truncated or damaged: "
                + String.valueOf(e.getMessage()).replaceAll("(?s).*Message: ", ""),
            null);
      }
    }

    private String place() {
      return "line " + xml.getLocation().getLineNumber();
    }

    /** The next tag's name, with a slash if it is a closing one; empty at the end of the file. */
    private String tag() throws IOException {
      for (int event = step(); event != XMLStreamReader.END_DOCUMENT; event = step()) {
        if (xml.isStartElement() || xml.isEndElement()) {
          return (xml.isEndElement() ? "/" : "") + xml.getLocalName();
        }
      }
      return "";
    }

    private String attribute(String name) {
      return Strings.nullToEmpty(xml.getAttributeValue(null, name));
    }

    /** Moves to the chosen table's DATA, or to its end if it has none. */
    List<VoField> fields() throws IOException {
      List<String> seen = new ArrayList<>();
      for (String tag = tag();
          !tag.equals("TABLE")
              || !(table.equals(String.valueOf(seen.size()))
                  || table.equalsIgnoreCase(attribute("name")));
          tag = tag()) {
        if (tag.isEmpty()) {
          throw SqlState.UNKNOWN_OBJECT.error(
              "there is no table %s; the tables are [%s]", table, String.join(", ", seen));
        } else if (tag.equals("TABLE")) {
          seen.add((seen.size() + " " + attribute("name")).strip());
        }
      }
      List<VoField> found = new ArrayList<>();
      for (String tag = tag(); !tag.equals("DATA") && !tag.equals("/TABLE"); tag = tag()) {
        if (tag.equals("FIELD")) {
          VoField field =
              new VoField(
                  attribute(attribute("name").isEmpty() ? "ID" : "name"),
                  attribute("datatype"),
                  attribute("arraysize"),
                  "");
          for (String inner = tag(); !inner.equals("/FIELD"); inner = tag()) {
            field =
                inner.equals("VALUES")
                    ? new VoField(field.name(), field.datatype(), field.size(), attribute("null"))
                    : field;
          }
          found.add(field);
          Limits.check(found.size(), Limits.COLUMNS, "columns");
        }
      }
      if (found.isEmpty()) {
        throw DataFile.damaged("the table has no FIELD");
      }
      return found;
    }

    Rows rows(List<Integer> columns) throws IOException {
      fields();
      String form = xml.isStartElement() ? tag() : "/DATA";
      if (form.equals("/DATA") || form.equals("TABLEDATA")) {
        return batch -> (form.equals("TABLEDATA") && textRow(batch, columns)) || end();
      } else if (!form.startsWith("BINARY")
          || !tag().equals("STREAM")
          || !attribute("href").isEmpty()
          || !attribute("encoding").equals("base64")) {
        throw SqlState.NOT_SUPPORTED.error(
            "%s: the rows must be in the file itself, as TABLEDATA, BINARY or BINARY2", place());
      }
      DataInputStream in =
          new DataInputStream(new BufferedInputStream(Base64.getMimeDecoder().wrap(characters())));
      return batch -> binaryRow(in, form.equals("BINARY2"), batch, columns) || end();
    }

    /** Reads the rest of the XML, so that a truncated file is noticed. */
    private boolean end() throws IOException {
      String tag = tag();
      while (!tag.isEmpty()) {
        tag = tag();
      }
      return false;
    }

    private boolean textRow(BatchBuilder batch, List<Integer> columns) throws IOException {
      if (!tag().equals("TR")) {
        return false;
      }
      List<String> cells = new ArrayList<>();
      while (tag().equals("TD") && cells.size() <= fields.size()) {
        StringBuilder cell = new StringBuilder();
        while (step() != XMLStreamReader.END_ELEMENT) {
          cell.append(xml.isCharacters() ? xml.getText() : "");
          Limits.check(cell.length(), Limits.ROW_BYTES, "bytes in a field");
        }
        cells.add(cell.toString());
      }
      if (cells.size() != fields.size()) {
        throw DataFile.damaged(
            place() + ": expected " + fields.size() + " fields but found " + cells.size());
      }
      add(batch, columns, column -> fields.get(column).parse(cells.get(column), type(column)));
      return true;
    }

    private boolean binaryRow(
        DataInputStream in, boolean flagged, BatchBuilder batch, List<Integer> columns)
        throws IOException {
      in.mark(1);
      if (in.read() < 0) {
        return false;
      }
      in.reset();
      byte[] nulls = new byte[(fields.size() + 7) / 8];
      in.readFully(nulls, 0, flagged ? nulls.length : 0);
      List<byte[]> cells = new ArrayList<>();
      for (VoField field : fields) {
        cells.add(field.read(in));
      }
      add(
          batch,
          columns,
          column ->
              (nulls[column / 8] & (0x80 >> (column % 8))) != 0
                  ? null
                  : fields.get(column).decode(cells.get(column), type(column)));
      return true;
    }

    private void add(BatchBuilder batch, List<Integer> columns, Cell cell) {
      row++;
      for (int i = 0; i < columns.size(); i++) {
        try {
          Values.add(batch.column(i), type(columns.get(i)), cell.value(columns.get(i)));
        } catch (SkewerException e) {
          throw e.at("row " + row + ", column " + fields.get(columns.get(i)).name());
        }
      }
      batch.endRow();
    }

    /** The text of the current element, as it arrives. */
    private InputStream characters() {
      return new InputStream() {
        private String text = "";
        private int at;

        @Override
        @SuppressWarnings("InputStreamSlowMultibyteRead") // Base64 reads byte by byte.
        public int read() throws IOException {
          while (at == text.length()) {
            if (xml.isEndElement() || step() == XMLStreamReader.END_ELEMENT) {
              return -1;
            }
            text = xml.isCharacters() ? xml.getText() : "";
            at = 0;
          }
          return text.charAt(at++) & 0xff;
        }

        @Override
        public int read(byte[] bytes, int from, int length) throws IOException {
          return super.read(bytes, from, length);
        }
      };
    }
  }

  private interface Cell {
    @Nullable Object value(int column);
  }
}
