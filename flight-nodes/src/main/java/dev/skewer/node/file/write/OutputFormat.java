package dev.skewer.node.file.write;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableSet;
import com.google.common.io.Files;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.arrow.ArrowFileEncoder;
import dev.skewer.node.file.csv.CsvEncoder;
import dev.skewer.node.file.fits.FitsEncoder;
import dev.skewer.node.file.parquet.ParquetEncoder;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** The formats that Skewer writes. A new one is a {@link TableEncoder} and one line here. */
enum OutputFormat {
  CSV("CSV", "csv", (fields, options, gzip) -> new CsvEncoder(fields, options, ',', gzip)),
  TSV("TSV", "tsv tab", (fields, options, gzip) -> new CsvEncoder(fields, options, '\t', gzip)),
  PARQUET("Parquet", "parquet pq", (fields, options, gzip) -> new ParquetEncoder(fields, options)),
  ARROW("Arrow", "arrow feather ipc", (fields, options, gzip) -> new ArrowFileEncoder(fields)),
  FITS("FITS", "fits fit fts", (fields, options, gzip) -> new FitsEncoder(fields));

  /** Extensions of other formats, which must not be given to CSV. */
  private static final ImmutableSet<String> NOT_WRITTEN =
      ImmutableSet.of(
          "nc", "nc4", "h5", "hdf5", "zarr", "ecsv", "vot", "xml", "json", "xlsx", "zip");

  private interface Maker {
    TableEncoder make(List<Field> fields, Options options, boolean gzip);
  }

  private final String title;
  private final ImmutableList<String> extensions;

  @SuppressWarnings("ImmutableEnumChecker") // Makers keep no state.
  private final Maker maker;

  OutputFormat(String title, String extensions, Maker maker) {
    this.title = title;
    this.extensions = ImmutableList.copyOf(Splitter.on(' ').split(extensions));
    this.maker = maker;
  }

  /** The format that the option or else the name's extension asks for, or else {@code usual}. */
  static OutputFormat of(String name, Options options, OutputFormat usual) {
    String extension = Files.getFileExtension(Ascii.toLowerCase(name).replaceFirst("\\.gz$", ""));
    Optional<OutputFormat> byName =
        Arrays.stream(values()).filter(known -> known.extensions.contains(extension)).findFirst();
    Optional<OutputFormat> asked = options.choice("format", OutputFormat.class).or(() -> byName);
    if (asked.isEmpty() && NOT_WRITTEN.contains(extension)) {
      String titles =
          Arrays.stream(values()).map(known -> known.title).collect(Collectors.joining(", "));
      throw SqlState.NOT_SUPPORTED.error(
          "cannot write %s: COPY writes %s", name, titles.replaceFirst(", ([^,]+)$", " and $1"));
    }
    OutputFormat format = asked.orElse(usual);
    if (isGzipped(name) && (format == PARQUET || format == ARROW)) {
      throw SqlState.NOT_SUPPORTED.error("cannot write %s: only text and FITS are gzipped", name);
    }
    return format;
  }

  static boolean isGzipped(String name) {
    return Ascii.toLowerCase(name).endsWith(".gz");
  }

  String extension() {
    return extensions.get(0);
  }

  TableEncoder encoder(List<Field> fields, Options options, boolean gzip) {
    boolean needsScale =
        this != CSV && this != TSV && Field.types(fields).contains(ColumnType.NUMERIC);
    return needsScale
        ? new FixedScaleEncoder(maker.make(FixedScale.of(fields), options, gzip), fields)
        : maker.make(fields, options, gzip);
  }
}
