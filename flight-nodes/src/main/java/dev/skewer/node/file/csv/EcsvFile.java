package dev.skewer.node.file.csv;

import com.google.common.base.CharMatcher;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.AstropyHeader;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Astropy's ECSV: delimited text whose columns are declared in YAML comments above it. */
public final class EcsvFile extends TypedFile {
  private static final Pattern ARRAY = Pattern.compile("(\\w+)\\[(.+)]");

  private final CsvFile body;

  public EcsvFile(DataFile file, Options options) throws IOException {
    super(file);
    StringBuilder yaml = new StringBuilder();
    int lines = 0;
    try (TextLines in = new TextLines(file.open())) {
      for (String line = in.next();
          line != null && (line.startsWith("#") || line.isBlank());
          line = in.next()) {
        yaml.append(
                lines++ == 0 || line.length() < 2 || line.startsWith("##") ? "" : line.substring(2))
            .append('\n');
        Limits.check(yaml.length(), Limits.HEADER_BYTES, "bytes in the header");
      }
    }
    AstropyHeader header = new AstropyHeader(yaml.toString());
    if (header.columns().isEmpty()) {
      throw DataFile.damaged("the ECSV header has no list of datatypes");
    }
    int headerLines = lines;
    char delimiter = CsvFile.delimiter(options.text("delimiter").orElse(header.delimiter()));
    body =
        new CsvFile(
            file,
            options,
            true,
            (text, guessEncoding) ->
                new LayoutFinder(text, headerLines)
                    .find(delimiter, true, false, null, guessEncoding));
    if (body.columnNames().size() != header.columns().size()) {
      throw DataFile.damaged(
          "the ECSV header declares "
              + header.columns().size()
              + " columns, but the table has "
              + body.columnNames().size());
    }
    header.columns().forEach(this::declare);
    explain(header);
  }

  private void declare(AstropyHeader.Entry column) {
    Matcher array = ARRAY.matcher(column.subtype());
    String datatype = array.matches() ? array.group(1) : column.datatype();
    if (datatype.startsWith("complex")) {
      declareLacking(column.name(), datatype);
      return;
    }
    ColumnType type =
        switch (datatype) {
          case "bool" -> ColumnType.BOOLEAN;
          case "int8", "uint8", "int16" -> ColumnType.of(ColumnType.Kind.SMALLINT);
          case "uint16", "int32" -> ColumnType.INTEGER;
          case "uint32", "int64" -> ColumnType.BIGINT;
          case "uint64" -> ColumnType.UNSIGNED_LONG;
          case "float16", "float32" -> ColumnType.of(ColumnType.Kind.REAL);
          case "float64", "float128" -> ColumnType.DOUBLE;
          default -> ColumnType.VARCHAR;
        };
    int depth =
        array.matches()
            ? Limits.check(
                1 + CharMatcher.is(',').countIn(array.group(2)),
                Limits.DIMENSIONS,
                "dimensions of an array")
            : 0;
    declare(
        column.name(), type.inLists(depth), column.info().withUnsigned(datatype.equals("uint64")));
  }

  @Override
  public double estimatedRows() {
    return body.estimatedRows();
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) {
    List<ColumnType> types = types(columns);
    return body.read(columns, types, ranges)
        .map(
            batch ->
                new Batch(
                    batch.size(),
                    batch.width(),
                    i ->
                        types.get(i).equals(ColumnType.VARCHAR)
                            ? masked((BytesColumn) batch.column(i))
                            : batch.column(i)));
  }

  /** ECSV writes a masked text as an empty one. */
  private static Column masked(BytesColumn text) {
    boolean[] nulls = new boolean[text.size()];
    for (int row = 0; row < nulls.length; row++) {
      nulls[row] = text.length(row) == 0;
    }
    return text.withNulls(nulls);
  }
}
