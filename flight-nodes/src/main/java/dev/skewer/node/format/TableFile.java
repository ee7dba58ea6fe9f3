package dev.skewer.node.format;

import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import java.nio.file.Path;
import java.util.List;

/** A file that can be read as a table. A new format is one class and one line in {@link #open}. */
public interface TableFile {
  static TableFile open(String path, Options options, FileScope scope) {
    scope.guard().accept(Path.of(path));
    TableFile file = new CsvFile(path, options);
    options.checkAllUsed();
    return file;
  }

  /** The path as the user wrote it. */
  String name();

  List<String> columnNames();

  /** Whether the file itself names its columns. */
  boolean hasHeader();

  /** The columns with their own types. For text this reads the whole file, once. */
  List<Field> fields();

  /** A guess, for the optimizer. */
  double estimatedRows();

  /** Streams these columns as these types, which need not be their own. */
  BatchStream read(List<Integer> columns, List<ColumnType> types);
}
