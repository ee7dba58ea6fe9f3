package dev.skewer.node.file;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.JsonText;
import java.io.StringReader;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/**
 * The YAML in which astropy describes a table. It heads an ECSV file, and is tucked into FITS and
 * Parquet.
 */
public final class AstropyHeader {
  /**
   * One column as the header declares it. {@code subtype} says what its texts hold, as in {@code
   * float64[3]}.
   */
  public record Entry(String name, String datatype, String subtype, ColumnInfo info) {}

  private final @Nullable Node root;

  public AstropyHeader(String yaml) {
    LoaderOptions limits = new LoaderOptions();
    limits.setCodePointLimit(Limits.HEADER_BYTES);
    limits.setMaxAliasesForCollections(Limits.COLUMNS);
    // Composing builds no objects, whatever tags the header has.
    root = new Yaml(limits).compose(new StringReader(yaml));
  }

  /**
   * For a format whose tables can be read without the header, so that a flaw in it costs only its
   * notes.
   */
  public static Optional<AstropyHeader> ifSound(String yaml) {
    try {
      return Optional.of(new AstropyHeader(yaml));
    } catch (YAMLException e) {
      return Optional.empty();
    }
  }

  public List<Entry> columns() {
    return child(root, "datatype") instanceof SequenceNode columns
        ? columns.getValue().stream().map(AstropyHeader::entry).toList()
        : List.of();
  }

  private static Entry entry(Node column) {
    return new Entry(
        text(column, "name", ""),
        text(column, "datatype", "string"),
        text(column, "subtype", ""),
        ColumnInfo.of(
            text(column, "unit", ""),
            text(column, "description", ""),
            text(child(column, "meta"), "ucd", "")));
  }

  public String delimiter() {
    return text(root, "delimiter", " ");
  }

  /** Whether a column such as {@code mag.mask} says which values of {@code mag} are missing. */
  public boolean hasMasks() {
    return child(child(root, "meta"), "__serialized_columns__") != null;
  }

  /** An ordered map is written as a list of maps. */
  private static @Nullable Node child(@Nullable Node node, String key) {
    List<Node> maps =
        node instanceof SequenceNode list ? list.getValue() : Stream.ofNullable(node).toList();
    for (MappingNode map : Iterables.filter(maps, MappingNode.class)) {
      for (NodeTuple entry : map.getValue()) {
        if (entry.getKeyNode() instanceof ScalarNode name && name.getValue().equals(key)) {
          return entry.getValueNode();
        }
      }
    }
    return null;
  }

  private static String text(@Nullable Node node, String key, String otherwise) {
    return child(node, key) instanceof ScalarNode value && !value.getTag().equals(Tag.NULL)
        ? value.getValue()
        : otherwise;
  }

  /** The lines that declare these columns. Every text is quoted as in JSON, which is YAML too. */
  public static List<String> lines(List<Entry> columns) {
    List<String> lines = Lists.newArrayList("datatype:");
    for (Entry column : columns) {
      ColumnInfo info = column.info;
      lines.add(
          "- {name: "
              + JsonText.format(column.name)
              + member("unit", info.unit())
              + ", datatype: "
              + column.datatype
              + member("subtype", column.subtype)
              + member("description", info.description())
              + (info.ucd().isEmpty() ? "" : ", meta: {ucd: " + JsonText.format(info.ucd()) + "}")
              + "}");
    }
    return lines;
  }

  private static String member(String key, String value) {
    return value.isEmpty() ? "" : ", " + key + ": " + JsonText.format(value);
  }

  /** NumPy's name for the type of the column's values, or of the elements of its lists. */
  public static String datatype(Field field) {
    ColumnType type = field.type().innermost();
    return switch (type.kind()) {
      case BOOLEAN -> "bool";
      case TINYINT, SMALLINT, INTEGER, BIGINT -> "int" + 8 * type.width();
      case REAL, DOUBLE -> "float" + 8 * type.width();
      default -> {
        String decimal = type.fitsInDouble() ? "float64" : "string";
        yield field.holdsUnsigned() ? "uint64" : decimal;
      }
    };
  }
}
