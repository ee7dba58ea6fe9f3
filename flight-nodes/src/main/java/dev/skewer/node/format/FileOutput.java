package dev.skewer.node.format;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.format.astro.FitsOutput;
import dev.skewer.node.format.columnar.ArrowFile;
import dev.skewer.node.format.columnar.ParquetOutput;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.GZIPOutputStream;

/** COPY TO. The file is written under another name and then moved into place. */
public final class FileOutput {
  /** Writes rows in one format. */
  interface Encoder {
    void write(OutputStream out, List<Field> fields, BatchStream rows) throws IOException;
  }

  private enum Written {
    CSV,
    TSV,
    PARQUET,
    ARROW,
    FITS
  }

  private FileOutput() {}

  /** Writes the file whole or not at all, closes {@code rows}, and returns their number. */
  public static long write(
      String name, Options options, List<Field> fields, BatchStream rows, FileScope scope) {
    try (rows) {
      Path target = Path.of(name).toAbsolutePath();
      scope.guard().accept(Path.of(name));
      if (Files.exists(target)) {
        if (!Files.isRegularFile(target)) {
          throw SkewerException.of(
              SqlState.IO, "cannot write %s: it is a folder or a device", name);
        }
        target = target.toRealPath();
      }
      boolean gzip = Ascii.toLowerCase(name).endsWith(".gz");
      Encoder encoder = encoder(name, gzip, options);
      options.checkAllUsed();
      AtomicLong count = new AtomicLong();
      BatchStream counted =
          rows.map(
              batch -> {
                scope.query().check();
                count.addAndGet(batch.size());
                return batch;
              });
      Path draft = target.resolveSibling(".skewer-" + UUID.randomUUID());
      scope.guard().accept(draft);
      try {
        OutputStream raw = Files.newOutputStream(draft, StandardOpenOption.CREATE_NEW);
        try (raw;
            OutputStream out =
                new BufferedOutputStream(
                    gzip ? new GZIPOutputStream(raw, 1 << 16) : raw, 1 << 16)) {
          encoder.write(out, fields, counted);
        }
        replace(target, draft);
        return count.get();
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + name, e);
    } catch (UncheckedIOException e) {
      throw SkewerException.io("write " + name, requireNonNull(e.getCause()));
    }
  }

  private static void replace(Path target, Path draft) throws IOException {
    try (FileChannel written = FileChannel.open(draft, StandardOpenOption.WRITE)) {
      written.force(true);
    }
    if (Files.exists(target)
        && target.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      Files.setPosixFilePermissions(draft, Files.getPosixFilePermissions(target));
    }
    Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
  }

  private static Encoder encoder(String name, boolean gzip, Options options) {
    String extension =
        com.google.common.io.Files.getFileExtension(
            Ascii.toLowerCase(gzip ? name.substring(0, name.length() - 3) : name));
    Written format =
        options
            .choice("format", Written.class)
            .orElseGet(
                () ->
                    switch (extension) {
                      case "tsv", "tab" -> Written.TSV;
                      case "parquet", "pq" -> Written.PARQUET;
                      case "arrow", "feather", "ipc" -> Written.ARROW;
                      case "fits", "fit", "fts" -> Written.FITS;
                      case "nc",
                          "nc4",
                          "h5",
                          "hdf5",
                          "zarr",
                          "ecsv",
                          "vot",
                          "xml",
                          "json",
                          "xlsx",
                          "zip" ->
                          throw SkewerException.of(
                              SqlState.NOT_SUPPORTED,
                              "cannot write %s: COPY writes CSV, TSV, Parquet, Arrow and FITS",
                              name);
                      default -> Written.CSV;
                    });
    if (gzip && (format == Written.PARQUET || format == Written.ARROW)) {
      throw SkewerException.of(
          SqlState.NOT_SUPPORTED, "cannot write %s: only text and FITS are gzipped", name);
    }
    return switch (format) {
      case CSV, TSV -> CsvOutput.encoder(options, format == Written.TSV ? '\t' : ',');
      case PARQUET -> ParquetOutput::write;
      case ARROW -> ArrowFile::write;
      case FITS -> FitsOutput::write;
    };
  }
}
