package dev.skewer.node.file.write;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.io.Files;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.arrow.ArrowFileEncoder;
import dev.skewer.node.file.csv.CsvEncoder;
import dev.skewer.node.file.csv.EcsvEncoder;
import dev.skewer.node.file.fits.FitsEncoder;
import dev.skewer.node.file.parquet.ParquetEncoder;
import dev.skewer.node.file.votable.VoTableEncoder;
import dev.skewer.node.file.write.grid.GridEncoder;
import dev.skewer.node.file.write.grid.NetCdfEncoder;
import dev.skewer.node.file.write.grid.ZarrEncoder;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The formats that Skewer writes. A new one is a {@link TableEncoder} or a {@link GridEncoder}, and
 * one line here.
 */
enum OutputFormat {
  CSV("CSV", "csv txt dat", layout -> new CsvEncoder(layout, ',')),
  TSV("TSV", "tsv tab", layout -> new CsvEncoder(layout, '\t')),
  PARQUET(
      "Parquet",
      "parquet pq parq",
      layout -> new ParquetEncoder(layout.fields(), layout.options())),
  ARROW("Arrow", "arrow feather ipc", layout -> new ArrowFileEncoder(layout.fields())),
  FITS("FITS", "fits fit fts", FitsEncoder::new, FitsEncoder::holds),
  VOTABLE("VOTable", "vot votable xml", VoTableEncoder::new, VoTableEncoder::holds),
  ECSV("ECSV", "ecsv", EcsvEncoder::new, (element, shape) -> true),
  NETCDF("NetCDF", "nc", new NetCdfEncoder()),
  ZARR("Zarr", "zarr", new ZarrEncoder());

  private interface Maker {
    TableEncoder make(TableLayout layout);
  }

  private final String title;
  private final ImmutableList<String> extensions;

  @SuppressWarnings("ImmutableEnumChecker") // Makers keep no state.
  private final @Nullable Maker maker;

  @SuppressWarnings("ImmutableEnumChecker") // These encoders keep no state.
  private final @Nullable GridEncoder gridEncoder;

  /**
   * For a format that declares the lengths of lists: whether it can hold those of this shape, with
   * this innermost type. Any others are written as JSON text.
   */
  @SuppressWarnings("ImmutableEnumChecker") // The tests keep no state.
  private final @Nullable BiPredicate<ColumnType, ListShape> holds;

  OutputFormat(String title, String extensions, Maker maker) {
    this(title, extensions, maker, null, null);
  }

  OutputFormat(String title, String extensions, GridEncoder gridEncoder) {
    this(title, extensions, null, null, gridEncoder);
  }

  OutputFormat(
      String title, String extensions, Maker maker, BiPredicate<ColumnType, ListShape> holds) {
    this(title, extensions, maker, holds, null);
  }

  OutputFormat(
      String title,
      String extensions,
      @Nullable Maker maker,
      @Nullable BiPredicate<ColumnType, ListShape> holds,
      @Nullable GridEncoder gridEncoder) {
    this.gridEncoder = gridEncoder;
    this.title = title;
    this.extensions = ImmutableList.copyOf(Splitter.on(' ').split(extensions));
    this.maker = maker;
    this.holds = holds;
  }

  /** The format that the option or else the name's extension asks for, if either does. */
  static Optional<OutputFormat> askedFor(String name, Options options) {
    Optional<OutputFormat> byName =
        Arrays.stream(values())
            .filter(known -> known.extensions.contains(extensionOf(name)))
            .findFirst();
    return options.choice("format", OutputFormat.class).or(() -> byName);
  }

  /** The format of a single file. One without an extension, or with a delimiter, is CSV. */
  static OutputFormat ofFile(String name, Options options) {
    Optional<OutputFormat> asked = askedFor(name, options);
    if (asked.isEmpty()
        && !extensionOf(name).isEmpty()
        && !options.all().containsKey("delimiter")) {
      String known =
          Arrays.stream(values())
              .map(format -> format.title + " (." + format.extension() + ")")
              .collect(Collectors.joining(", "));
      throw SqlState.NOT_SUPPORTED.error(
          "cannot write %s: COPY writes %s; for another extension, add WITH (format = 'csv') or the like",
          name, known.replaceFirst(", ([^,]+)$", " and $1"));
    }
    OutputFormat format = asked.orElse(CSV);
    if (isGzipped(name) && (format == PARQUET || format == ARROW)) {
      throw SqlState.NOT_SUPPORTED.error("cannot write %s: only text and FITS are gzipped", name);
    }
    return format;
  }

  private static String extensionOf(String name) {
    return Files.getFileExtension(Ascii.toLowerCase(name).replaceFirst("\\.gz$", ""));
  }

  static boolean isGzipped(String name) {
    return Ascii.toLowerCase(name).endsWith(".gz");
  }

  /** Null for a format of tables. */
  @Nullable GridEncoder gridEncoder() {
    return gridEncoder;
  }

  String extension() {
    return extensions.get(0);
  }

  /** Fails if the options or the columns do not suit the format. */
  void check(List<Field> fields, Options options) {
    requireNonNull(
        encoder(
            new TableLayout(
                fields,
                MeasuringWriter.unmeasured(Field.types(fields)),
                options,
                false,
                Path.of(""))));
  }

  RowWriter writer(Path file, List<Field> fields, Options options, boolean gzip, QueryContext query)
      throws IOException {
    Path scratch = file.resolveSibling(file.getFileName() + ".scratch");
    MeasuringWriter.Second real =
        shapes ->
            new BlockWriter(
                file, encoder(new TableLayout(fields, shapes, options, gzip, scratch)), query);
    boolean measures = holds != null && Field.types(fields).stream().anyMatch(ColumnType::isList);
    return measures
        ? new MeasuringWriter(file, Field.types(fields), real, query)
        : real.start(Map.of());
  }

  /** Only CSV may repeat a name, and only text has every digit of a NUMERIC. */
  private TableEncoder encoder(TableLayout given) {
    Maker maker = requireNonNull(this.maker);
    if (this == CSV || this == TSV) {
      return maker.make(given);
    }
    List<Field> fields = given.fields();
    IntPredicate asJson =
        column ->
            holds != null
                && fields.get(column).type().isList()
                && !holds.test(fields.get(column).type().innermost(), given.shape(column));
    List<Field> written = ColumnNames.forWriting(this == ECSV ? fields : FixedScale.of(fields));
    IntStream.range(0, fields.size())
        .filter(asJson)
        .forEach(column -> written.set(column, written.get(column).withType(ColumnType.VARCHAR)));
    TableEncoder encoder =
        maker.make(
            new TableLayout(
                written, given.shapes(), given.options(), given.gzip(), given.scratch()));
    if (Field.types(written).equals(Field.types(fields))) {
      return encoder;
    }
    return new ConvertingEncoder(
        encoder,
        rows -> {
          Batch scaled = FixedScale.of(rows, fields);
          return new Batch(
              rows.size(),
              rows.width(),
              column ->
                  asJson.test(column)
                      ? JsonText.of(rows.column(column), fields.get(column).type())
                      : scaled.column(column));
        });
  }
}
