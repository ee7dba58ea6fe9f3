package dev.skewer.node.file.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteStreams;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.read.TypedFile;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.StringReader;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;

/** Astropy's ECSV: delimited text whose types are declared in YAML comments above it. */
public final class EcsvHeader {
  private EcsvHeader() {}

  public static SingleFile open(DataFile file, Options options) throws IOException {
    StringBuilder yaml = new StringBuilder();
    int lines = 0;
    try (BufferedReader in =
        new BufferedReader(
            new InputStreamReader(
                ByteStreams.limit(Utf8Text.of(file.open(), null), Limits.HEADER_BYTES), UTF_8))) {
      for (String line = in.readLine();
          line != null && (line.startsWith("#") || line.isBlank());
          line = in.readLine()) {
        yaml.append(
                lines++ == 0 || line.length() < 2 || line.startsWith("##") ? "" : line.substring(2))
            .append('\n');
      }
    }
    LoaderOptions limits = new LoaderOptions();
    limits.setCodePointLimit(Limits.HEADER_BYTES);
    // Composing builds no objects, whatever tags the header has.
    Node root = new Yaml(limits).compose(new StringReader(yaml.toString()));
    if (!(child(root, "datatype") instanceof SequenceNode columns)) {
      throw DataFile.damaged("the ECSV header has no list of datatypes");
    }
    CsvFile body =
        new CsvFile(file, options, CsvFile.delimiter(text(root, "delimiter", " ")), lines);
    if (body.columnNames().size() != columns.getValue().size()) {
      throw DataFile.damaged(
          "the ECSV header declares "
              + columns.getValue().size()
              + " columns, but the table has "
              + body.columnNames().size());
    }
    return new Declared(file, body, columns.getValue());
  }

  private static @Nullable Node child(@Nullable Node node, String key) {
    if (node instanceof MappingNode map) {
      for (NodeTuple entry : map.getValue()) {
        if (entry.getKeyNode() instanceof ScalarNode name && name.getValue().equals(key)) {
          return entry.getValueNode();
        }
      }
    }
    return null;
  }

  private static String text(Node node, String key, String otherwise) {
    return child(node, key) instanceof ScalarNode value ? value.getValue() : otherwise;
  }

  private static final class Declared extends TypedFile {
    private final CsvFile body;

    Declared(DataFile file, CsvFile body, List<Node> columns) {
      super(file);
      this.body = body;
      for (Node column : columns) {
        String type = text(column, "datatype", "string");
        declare(
            text(column, "name", ""),
            switch (type) {
              case "bool" -> ColumnType.BOOLEAN;
              case "int8", "uint8", "int16" -> ColumnType.of(ColumnType.Kind.SMALLINT);
              case "uint16", "int32" -> ColumnType.INTEGER;
              case "uint32", "int64" -> ColumnType.BIGINT;
              case "uint64" -> ColumnType.decimal(20, 0);
              case "float16", "float32" -> ColumnType.of(ColumnType.Kind.REAL);
              case "float64", "float128" -> ColumnType.DOUBLE;
              default -> type.startsWith("complex") ? null : ColumnType.VARCHAR;
            },
            type);
      }
    }

    @Override
    public double estimatedRows() {
      return body.estimatedRows();
    }

    @Override
    protected BatchStream scan(List<Integer> columns, Ranges ranges) {
      return body.read(columns, columns.stream().map(this::type).toList(), ranges)
          .map(batch -> new Batch(batch.size(), batch.width(), i -> masked(batch.column(i))));
    }

    /** ECSV writes a masked text as an empty one. */
    private static Column masked(Column column) {
      if (!(column instanceof BytesColumn text)) {
        return column;
      }
      boolean[] nulls = new boolean[text.size()];
      for (int row = 0; row < nulls.length; row++) {
        nulls[row] = text.length(row) == 0;
      }
      return new BytesColumn(text.data(), text.offsets(), text.size(), nulls);
    }
  }
}
