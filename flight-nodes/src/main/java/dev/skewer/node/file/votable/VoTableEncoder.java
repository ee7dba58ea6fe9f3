package dev.skewer.node.file.votable;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.Joiner;
import com.google.common.collect.Lists;
import com.google.common.xml.XmlEscapers;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.data.column.TextBuffer;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.write.ListShape;
import dev.skewer.node.file.write.TableEncoder;
import dev.skewer.node.file.write.TableLayout;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes a VOTable as TABLEDATA. What it has no type for (dates, times, and decimals of more than
 * 15 digits) is written as text.
 */
public final class VoTableEncoder implements TableEncoder {
  private static final String START =
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VOTABLE version=\"1.4\" xmlns=\"http://www.ivoa.net/xml/VOTable/v1.3\">\n<RESOURCE type=\"results\">\n<TABLE>\n";
  private static final String END = "</TABLE>\n</RESOURCE>\n</VOTABLE>\n";
  private static final byte[] CELL_START = "<TD>".getBytes(UTF_8);
  private static final byte[] CELL_END = "</TD>".getBytes(UTF_8);

  private final TableLayout layout;
  private final List<Field> fields;

  public VoTableEncoder(TableLayout layout) {
    this.layout = layout;
    this.fields = layout.fields();
  }

  /** Only the outermost list may vary in length, and astropy opens no file with lists of text. */
  public static boolean holds(ColumnType element, ListShape shape) {
    return shape.isFixedFrom(1) && !isText(element);
  }

  /** A VOTable that only declares the columns. */
  public static String withoutRows(List<Field> fields) {
    return fields.stream()
        .map(
            field ->
                declaration(field, field.type().isList() || isText(field.type()) ? "*" : "", ""))
        .collect(Collectors.joining("", START, END));
  }

  private static String datatype(ColumnType type) {
    return switch (type.kind()) {
      case BOOLEAN -> "boolean";
      case TINYINT, SMALLINT -> "short";
      case INTEGER -> "int";
      case BIGINT -> "long";
      case REAL -> "float";
      case DOUBLE -> "double";
      case VARCHAR -> "unicodeChar";
      default -> type.fitsInDouble() ? "double" : "char";
    };
  }

  private static boolean isText(ColumnType type) {
    return Set.of("char", "unicodeChar").contains(datatype(type));
  }

  private static String declaration(Field field, String size, String missing) {
    ColumnInfo info = field.info();
    String xtype = field.type().isInstant() ? "timestamp" : "";
    return "<FIELD"
        + attribute("name", field.name())
        + attribute("datatype", datatype(field.type().innermost()))
        + attribute("arraysize", size)
        + attribute("xtype", field.holdsUnsigned() ? VoField.UNSIGNED : xtype)
        + attribute("unit", info.unit())
        + attribute("ucd", info.ucd())
        + ">"
        + (info.description().isEmpty()
            ? ""
            : "<DESCRIPTION>"
                + XmlEscapers.xmlContentEscaper().escape(info.description())
                + "</DESCRIPTION>")
        + (missing.isEmpty() ? "" : "<VALUES" + attribute("null", missing) + "/>")
        + "</FIELD>\n";
  }

  private static String attribute(String name, String value) {
    return value.isEmpty()
        ? ""
        : " " + name + "=\"" + XmlEscapers.xmlAttributeEscaper().escape(value) + "\"";
  }

  private String declaration(int column) {
    Field field = fields.get(column);
    ColumnType element = field.type().innermost();
    if (!field.type().isList()) {
      return declaration(field, isText(element) ? "*" : "", "");
    }
    ListShape shape = layout.shape(column);
    // A fixed length of 1 would be taken for a single value.
    String lengths =
        shape.lengths().equals(List.of(1))
            ? "*"
            : Joiner.on('x')
                .join(Lists.reverse(shape.lengths()))
                .replace(String.valueOf(ListShape.VARIES), "*");
    return declaration(
        field, lengths, element.isInteger() && shape.hasNullElement() ? missing(element) : "");
  }

  /** What stands for NULL within a list. */
  private static String missing(ColumnType element) {
    if (element.isInteger()) {
      return String.valueOf(~Math.max(Short.MAX_VALUE, element.maxInteger()));
    }
    return element.equals(ColumnType.BOOLEAN) ? "?" : "NaN";
  }

  @Override
  public void start(FileChannel out) throws IOException {
    write(
        IntStream.range(0, fields.size())
            .mapToObj(this::declaration)
            .collect(Collectors.joining("", START, "<DATA><TABLEDATA>\n")),
        out);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    TextBuffer text = new TextBuffer(1 << 16);
    for (Batch batch : rows) {
      List<Column> columns = batch.columns();
      for (int row = 0; row < batch.size(); row++) {
        text.add("<TR>");
        for (int column = 0; column < columns.size(); column++) {
          text.add(CELL_START, 0, CELL_START.length);
          if (!columns.get(column).isNull(row)) {
            addValue(text, column, columns.get(column), row);
          }
          text.add(CELL_END, 0, CELL_END.length);
        }
        text.add("</TR>\n");
      }
    }
    return TableEncoder.textBlock(text, layout.gzip());
  }

  private void addValue(TextBuffer text, int column, Column values, int row) {
    ColumnType type = fields.get(column).type();
    boolean plainNumber =
        type.isInteger() || (type.isFloating() && Double.isFinite(values.doubles()[row]));
    if (plainNumber) {
      text.add(values, type, row);
    } else {
      text.add(escaped(cell(Values.get(values, type, row), column), column));
    }
  }

  private String cell(@Nullable Object value, int column) {
    ColumnType type = fields.get(column).type();
    ColumnType element = type.innermost();
    if (value instanceof List<?> members) {
      return members.stream().map(member -> cell(member, column)).collect(Collectors.joining(" "));

    } else if (value == null) {
      return missing(element);
    }
    String text = ValueText.format(value);
    if (type.isList()
        && element.isInteger()
        && layout.shape(column).hasNullElement()
        && text.equals(missing(element))) {
      throw SqlState.OUT_OF_RANGE.error(
          "column %s has both NULL and %s, which stands for NULL in a VOTable's list; cast it to a wider type",
          fields.get(column).name(), text);
    } else if (element.isFloating()) {
      return text.replaceFirst("^Inf", "+Inf").replace("Infinity", "Inf");
    }
    return element.isInstant() ? text.replace(' ', 'T') : text;
  }

  private String escaped(String text, int column) {
    if (text.chars().anyMatch(c -> (c < ' ' && "\t\n\r".indexOf(c) < 0) || c >= 0xfffe)) {
      throw SqlState.BAD_TEXT.error(
          "column %s: XML cannot hold the control character in %s",
          fields.get(column).name(), Ascii.truncate(JsonText.format(text), 80, "..."));
    }
    return XmlEscapers.xmlContentEscaper().escape(text).replace("\r", "&#13;");
  }

  @Override
  public void finish(FileChannel out) throws IOException {
    write("</TABLEDATA></DATA>\n" + END, out);
  }

  private void write(String xml, FileChannel out) throws IOException {
    TextBuffer text = new TextBuffer(0);
    text.add(xml);
    TableEncoder.textBlock(text, layout.gzip()).appendTo(out);
  }
}
