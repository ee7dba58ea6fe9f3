package dev.skewer.node.file.read;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Glob;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableChoice;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.file.arrow.ArrowFile;
import dev.skewer.node.file.csv.CsvFile;
import dev.skewer.node.file.csv.EcsvFile;
import dev.skewer.node.file.csv.SextractorText;
import dev.skewer.node.file.csv.VizierText;
import dev.skewer.node.file.fits.FitsFile;
import dev.skewer.node.file.fixed.CdsHeader;
import dev.skewer.node.file.fixed.IpacHeader;
import dev.skewer.node.file.grid.GridFile;
import dev.skewer.node.file.grid.GridStore;
import dev.skewer.node.file.grid.Hdf5Store;
import dev.skewer.node.file.grid.NetCdfStore;
import dev.skewer.node.file.grid.ZarrStore;
import dev.skewer.node.file.parquet.ParquetFile;
import dev.skewer.node.file.tiff.GeoTiffStore;
import dev.skewer.node.file.votable.VoTableFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The formats that Skewer reads, each with a test of how its files begin. The first that fits is
 * taken. A new one is a {@link SingleFile} and one line here, before CSV.
 */
public enum InputFormat {
  PARQUET(begins("PAR1"), (file, options) -> new ParquetFile(file)),
  ARROW(begins("ARROW1|\\xff{4}"), (file, options) -> new ArrowFile(file)),
  FITS(begins("SIMPLE  ="), FitsFile::open, FitsFile::choices),
  NETCDF(begins("CDF[\\x01\\x02\\x05]"), InputFormat::openNetCdf),
  HDF5(
      begins("(.{512}|.{1024}|.{2048}|.{4096}|.{8192}|.{16384}|.{32768})?\\x89HDF\r\n"),
      Hdf5Store::new),
  ZARR((file, head) -> false, ZarrStore::new),
  GEOTIFF(begins("II[*+]\\x00|MM\\x00[*+]"), GeoTiffStore::new),
  ECSV(begins("(\\xef\\xbb\\xbf)?# %ECSV"), EcsvFile::new),
  VOTABLE((file, head) -> VoTableFile.begins(head), VoTableFile::new, VoTableFile::choices),
  VIZIER((file, head) -> VizierText.begins(head), VizierText::open, VizierText::choices),
  SEXTRACTOR((file, head) -> SextractorText.begins(head), SextractorText::open),
  IPAC((file, head) -> IpacHeader.begins(head), IpacHeader::open),
  MRT((file, head) -> CdsHeader.isIn(head), CdsHeader::openWithHeader),
  CDS((file, head) -> CdsHeader.isBeside(file), CdsHeader::open),
  CSV((file, head) -> true, (file, options) -> new CsvFile(file, options, null)),
  TSV((file, head) -> true, (file, options) -> new CsvFile(file, options, '\t'));

  private static final int HEAD_BYTES = 64 << 10;

  /** With one of these options, the user says how a text is laid out, and it is read as CSV. */
  private static final ImmutableSet<String> LAYOUT_OPTIONS =
      ImmutableSet.of("skip", "delimiter", "header", "units_row");

  /** {@code head} is the file's start, with a character for each byte. */
  private interface Test {
    boolean fits(DataFile file, String head) throws IOException;
  }

  private interface Opener {
    SingleFile open(DataFile file, Options options) throws IOException;
  }

  /** Gives a file's tables or grids, if it has several. */
  private interface Lister {
    List<TableChoice> choices(DataFile file) throws IOException;
  }

  @SuppressWarnings("ImmutableEnumChecker") // Tests keep no state.
  private final Test test;

  @SuppressWarnings("ImmutableEnumChecker") // Openers keep no state.
  private final Opener opener;

  @SuppressWarnings("ImmutableEnumChecker") // Listers keep no state.
  private final Lister lister;

  InputFormat(Test test, Opener opener, Lister lister) {
    this.test = test;
    this.opener = opener;
    this.lister = lister;
  }

  InputFormat(Test test, Opener opener) {
    this(test, opener, file -> List.of());
  }

  InputFormat(Test test, GridStore.Opener store) {
    this(
        test,
        (file, options) -> new GridFile(file, options, store),
        file -> GridFile.choices(file, store));
  }

  private static Test begins(String start) {
    Pattern pattern = Pattern.compile(start, Pattern.DOTALL);
    return (file, head) -> pattern.matcher(head).lookingAt();
  }

  public static SingleFile open(DataFile file, Options options) {
    return open(file, options, false);
  }

  /**
   * If {@code showsKeys}, the file is part of a folder, whose partition keys are then part of
   * {@code *}.
   */
  public static SingleFile open(DataFile file, Options options, boolean showsKeys) {
    Optional<InputFormat> named = options.choice("format", InputFormat.class);
    return file.attempt(
        () -> {
          InputFormat format = named.isPresent() ? named.get() : of(file, options);
          if (EnumSet.of(PARQUET, ARROW, NETCDF, HDF5, GEOTIFF).contains(format)
              && file.isGzipped()) {
            throw SqlState.NOT_SUPPORTED.error(
                "only text and FITS are read through gzip; unpack it first");
          }
          return new PresentedFile(
              format.opener.open(file, options),
              NanRule.of(options, format.usualNanRule()),
              options.masks(),
              showsKeys);
        });
  }

  /** Some formats have no other way than NaN to say that a number is missing. */
  private NanRule usualNanRule() {
    return EnumSet.of(FITS, NETCDF, HDF5, ZARR, GEOTIFF, VOTABLE).contains(this)
        ? NanRule.NULL
        : NanRule.KEEP_AND_WARN;
  }

  /**
   * If the path's first file has several tables or grids, each that can be read, by the option that
   * picks it.
   */
  public static Map<String, TableFile> openParts(String path, FileScope scope) {
    DataFile file = Glob.expand(path, scope).get(0);
    Map<String, TableFile> parts = new LinkedHashMap<>();
    for (TableChoice choice :
        file.attempt(() -> of(file, new Options(Map.of())).lister.choices(file))) {
      try {
        parts.put(
            choice.toString(), open(file, new Options(Map.of(choice.option(), choice.value()))));
      } catch (SkewerException e) {
        file.warn(
            choice.toString(),
            "the part with "
                + choice
                + " is left out: "
                + e.getMessage().replace(file.name() + ": ", ""));
      }
    }
    return parts;
  }

  private static GridStore openNetCdf(DataFile file) throws IOException {
    return of(file, new Options(Map.of())) == HDF5 ? new Hdf5Store(file) : new NetCdfStore(file);
  }

  private static InputFormat of(DataFile file, Options options) throws IOException {
    if (Files.isDirectory(file.guarded())) {
      return ZARR;
    } else if (Files.exists(file.path()) && !Files.isRegularFile(file.path())) {
      throw SqlState.NOT_SUPPORTED.error(
          "a pipe or device cannot be read twice; save it as a file first");
    }
    String head;
    try (InputStream in = file.open()) {
      head = new String(in.readNBytes(HEAD_BYTES), StandardCharsets.ISO_8859_1);
    }
    boolean laidOutByUser =
        options.all().keySet().stream().map(Ascii::toLowerCase).anyMatch(LAYOUT_OPTIONS::contains);
    for (InputFormat format : EnumSet.range(PARQUET, laidOutByUser ? VOTABLE : CDS)) {
      if (format.test.fits(file, head)) {
        return format;
      }
    }
    ForeignFormats.refuse(file.name(), head);
    return CSV;
  }
}
