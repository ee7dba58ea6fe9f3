package dev.skewer.node.format;

import static java.util.Objects.requireNonNull;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategies;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Field;
import dev.skewer.node.column.ValueText;
import dev.skewer.node.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Writes RFC 4180 rows. NULL is an empty field, and empty text is a pair of quotes. */
public final class CsvOutput {
  private CsvOutput() {}

  /**
   * A writer for rows of text that flushes, and never closes, {@code out} unless it is closed
   * itself.
   */
  public static CsvWriter writer(Writer out, char delimiter) {
    return CsvWriter.builder()
        .fieldSeparator(delimiter)
        .lineDelimiter(LineDelimiter.LF)
        .quoteStrategy(QuoteStrategies.EMPTY)
        .build(out);
  }

  /** Writes the file whole or not at all, and returns the number of rows. */
  public static long write(String name, Options options, List<Field> fields, BatchStream rows) {
    try (rows) {
      char delimiter =
          options
              .text("delimiter")
              .map(CsvFile::delimiter)
              .orElse(name.endsWith(".tsv") ? '\t' : ',');
      boolean header = options.flag("header").orElse(true);
      options.checkAllUsed();
      if (name.toLowerCase(Locale.ROOT).matches(".*\\.(parquet|arrow|feather|fits?|gz)")) {
        throw SkewerException.of(
            SqlState.NOT_SUPPORTED, "cannot write %s: COPY writes only CSV", name);
      }
      Path target = Path.of(name).toAbsolutePath();
      Path draft = target.resolveSibling("." + target.getFileName() + "." + UUID.randomUUID());
      try {
        long count = write(draft, delimiter, header, fields, rows);
        Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
        return count;
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + name, e);
    } catch (UncheckedIOException e) {
      throw SkewerException.io("write " + name, requireNonNull(e.getCause()));
    }
  }

  private static long write(
      Path path, char delimiter, boolean header, List<Field> fields, BatchStream rows)
      throws IOException {
    long count = 0;
    try (CsvWriter csv = writer(Files.newBufferedWriter(path), delimiter)) {
      if (header) {
        csv.writeRecord(Field.names(fields));
      }
      @Nullable String[] texts = new String[fields.size()];
      for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
        for (int row = 0; row < batch.size(); row++, count++) {
          for (int i = 0; i < texts.length; i++) {
            Object value = Values.get(batch.column(i), fields.get(i).type(), row);
            texts[i] = value == null ? null : ValueText.format(value);
          }
          csv.writeRecord(texts);
        }
      }
    }
    return count;
  }
}
