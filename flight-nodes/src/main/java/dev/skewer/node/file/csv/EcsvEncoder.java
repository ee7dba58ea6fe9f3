package dev.skewer.node.file.csv;

import com.google.common.base.Joiner;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.AstropyHeader;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.write.ListShape;
import dev.skewer.node.file.write.TableEncoder;
import dev.skewer.node.file.write.TableLayout;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes astropy's ECSV: CSV below a header that declares each column. Lists are JSON. */
public final class EcsvEncoder implements TableEncoder {
  private final TableLayout layout;
  private final CsvEncoder csv;

  public EcsvEncoder(TableLayout layout) {
    this.layout = layout;
    List<AstropyHeader.Entry> entries =
        IntStream.range(0, layout.fields().size()).mapToObj(this::entry).toList();
    String header =
        Stream.concat(
                Stream.of("%ECSV 1.0", "---", "delimiter: ','"),
                AstropyHeader.lines(entries).stream())
            .map(line -> "# " + line + "\n")
            .collect(Collectors.joining());
    List<Field> written =
        layout.fields().stream()
            .map(field -> needsOwnText(field.type()) ? field.withType(ColumnType.VARCHAR) : field)
            .toList();
    this.csv = new CsvEncoder(written, new Options(Map.of()), ',', layout.gzip(), header, "\"\"");
  }

  private static boolean needsOwnText(ColumnType type) {
    return type.isList() || type.equals(ColumnType.BOOLEAN);
  }

  /** Only the last dimension of an array may vary, and anything more uneven is declared as JSON. */
  private AstropyHeader.Entry entry(int column) {
    Field field = layout.fields().get(column);
    String datatype = AstropyHeader.datatype(field);
    if (!field.type().isList()) {
      return new AstropyHeader.Entry(field.name(), datatype, "", field.info());
    }
    List<Integer> lengths = layout.shape(column).lengths();
    String subtype =
        datatype
            + "["
            + Joiner.on(',').join(lengths).replace(String.valueOf(ListShape.VARIES), "null")
            + "]";
    return new AstropyHeader.Entry(
        field.name(),
        "string",
        lengths.subList(0, lengths.size() - 1).contains(ListShape.VARIES) ? "json" : subtype,
        field.info());
  }

  @Override
  public void start(FileChannel out) throws IOException {
    csv.start(out);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    return csv.encode(
        rows.stream()
            .map(
                batch ->
                    new Batch(
                            batch.size(),
                            batch.width(),
                            column -> written(column, batch.column(column)))
                        .materialized())
            .toList());
  }

  private Column written(int column, Column values) {
    ColumnType type = layout.fields().get(column).type();
    if (type.isList()) {
      ListShape shape = layout.shape(column);
      // In an array of one shape, astropy can mask only elements, and not a whole row.
      return JsonText.of(
          shape.isFixedFrom(0)
              ? FlatLists.ofShape(
                  shape.elementsOf(values), Ints.toArray(shape.lengths()), values.size())
              : values,
          type);
    } else if (!needsOwnText(type)) {
      return values;
    }
    ColumnBuilder words = new ColumnBuilder(ColumnType.VARCHAR, values.size());
    for (int row = 0; row < values.size(); row++) {
      String word = values.longs()[row] == 0 ? "False" : "True";
      Values.add(words, ColumnType.VARCHAR, values.isNull(row) ? null : word);
    }
    return words.build();
  }
}
