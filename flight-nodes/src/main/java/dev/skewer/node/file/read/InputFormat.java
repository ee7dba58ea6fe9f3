package dev.skewer.node.file.read;

import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.arrow.ArrowFile;
import dev.skewer.node.file.csv.CsvFile;
import dev.skewer.node.file.csv.EcsvHeader;
import dev.skewer.node.file.fits.FitsFile;
import dev.skewer.node.file.grid.GridFile;
import dev.skewer.node.file.grid.GridStore;
import dev.skewer.node.file.grid.Hdf5Store;
import dev.skewer.node.file.grid.NetCdfStore;
import dev.skewer.node.file.grid.ZarrStore;
import dev.skewer.node.file.parquet.ParquetFile;
import dev.skewer.node.file.votable.VoTableFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The formats that Skewer reads, each with the pattern that its files begin with. The first that
 * fits is taken. A new one is a {@link SingleFile} and one line here, before CSV.
 */
public enum InputFormat {
  PARQUET("PAR1", (file, options) -> new ParquetFile(file)),
  ARROW("ARROW1|\\xff{4}", (file, options) -> new ArrowFile(file)),
  FITS("SIMPLE  =", FitsFile::open),
  NETCDF(
      "CDF[\\x01\\x02\\x05]",
      (file, options) -> new GridFile(file, options, InputFormat::openNetCdf)),
  HDF5(
      "(.{512}|.{1024}|.{2048}|.{4096})?\\x89HDF\r\n",
      (file, options) -> new GridFile(file, options, Hdf5Store::new)),
  ZARR("(?!)", (file, options) -> new GridFile(file, options, ZarrStore::new)),
  ECSV("(\\xef\\xbb\\xbf)?# %ECSV", EcsvHeader::open),
  VOTABLE("(\\xef\\xbb\\xbf)?\\s*(<[?!].*)?<(\\w+:)?VOTABLE", VoTableFile::new),
  CSV("", (file, options) -> new CsvFile(file, options, null)),
  TSV("", (file, options) -> new CsvFile(file, options, '\t'));

  private static final Pattern BINARY_NAME =
      Pattern.compile("(?i).*\\.(parquet|arrow|feather|fits|nc4?|h5|hdf5)(\\.gz)?");
  private static final Pattern OTHER_CONTENT =
      Pattern.compile(
          "PK\\x03\\x04|\\xd0\\xcf\\x11\\xe0|%PDF-|BZh\\d1AY|\\x28\\xb5\\x2f\\xfd|\\xfd7zXZ|\\x0e\\x03\\x13\\x01|(?i:\\s*<(\\?xml|!doctype|html))");

  private interface Opener {
    SingleFile open(DataFile file, Options options) throws IOException;
  }

  private final Pattern start;

  @SuppressWarnings("ImmutableEnumChecker") // Openers keep no state.
  private final Opener opener;

  InputFormat(String start, Opener opener) {
    this.start = Pattern.compile(start, Pattern.DOTALL);
    this.opener = opener;
  }

  public static SingleFile open(DataFile file, Options options) {
    Optional<InputFormat> named = options.choice("format", InputFormat.class);
    return file.attempt(
        () -> {
          InputFormat format = named.isPresent() ? named.get() : of(file);
          if (EnumSet.of(PARQUET, ARROW, NETCDF, HDF5).contains(format) && file.isGzipped()) {
            throw SqlState.NOT_SUPPORTED.error(
                "only text and FITS are read through gzip; unpack it first");
          }
          return format.opener.open(file, options);
        });
  }

  private static GridStore openNetCdf(DataFile file) throws IOException {
    return of(file) == HDF5 ? new Hdf5Store(file) : new NetCdfStore(file);
  }

  private static InputFormat of(DataFile file) throws IOException {
    if (Files.isDirectory(file.guarded())) {
      return ZARR;
    } else if (Files.exists(file.path()) && !Files.isRegularFile(file.path())) {
      throw SqlState.NOT_SUPPORTED.error(
          "a pipe or device cannot be read twice; save it as a file first");
    }
    String head;
    try (InputStream in = file.open()) {
      head = new String(in.readNBytes(8192), StandardCharsets.ISO_8859_1);
    }
    InputFormat format =
        Arrays.stream(values())
            .filter(candidate -> candidate.start.matcher(head).lookingAt())
            .findFirst()
            .orElseThrow();
    if (format == CSV && OTHER_CONTENT.matcher(head).lookingAt()) {
      throw SqlState.NOT_SUPPORTED.error(
          "this is a workbook, archive or document; unpack it, or save it as CSV");
    } else if (format == CSV
        && BINARY_NAME.matcher(file.name()).matches()
        && (head.indexOf(0) >= 0 || head.indexOf('\n') < 0)) {
      throw DataFile.damaged(
          "it does not begin as a file of its kind does; it is truncated or damaged");
    }
    return format;
  }
}
