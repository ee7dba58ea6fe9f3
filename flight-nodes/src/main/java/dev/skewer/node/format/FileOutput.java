package dev.skewer.node.format;

import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Field;
import java.nio.file.Path;
import java.util.List;

/** COPY TO. */
public final class FileOutput {
  private FileOutput() {}

  /** Writes the file whole or not at all, closes {@code rows}, and returns their number. */
  public static long write(
      String name, Options options, List<Field> fields, BatchStream rows, FileScope scope) {
    try (rows) {
      scope.guard().accept(Path.of(name));
      return CsvOutput.write(name, options, fields, rows);
    }
  }
}
