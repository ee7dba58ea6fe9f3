package dev.skewer.node.file;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.read.FileSet;
import dev.skewer.node.file.read.InputFormat;
import java.util.List;

/** One file, or all that a pattern matches, as a table. */
public interface TableFile {
  /** Opens a file, a Zarr store, a folder of Parquet files, or all that a pattern matches. */
  static TableFile open(String path, Options options, FileScope scope) {
    List<DataFile> matches = Glob.expand(path, scope);
    boolean isFolder = Glob.namesFolder(path, matches);
    List<SingleFile> files =
        matches.stream().map(file -> InputFormat.open(file, options, isFolder)).toList();
    options.checkAllUsed();
    return files.size() == 1
        ? files.get(0)
        : new FileSet(
            path,
            files,
            matches.stream().mapToLong(DataFile::size).toArray(),
            scope.query().progress());
  }

  /** The path as the user wrote it. */
  String name();

  /** The files that make the table, in order. */
  List<SingleFile> files();

  List<String> columnNames();

  /**
   * How many columns {@code *} stands for. Those after them, such as {@code filename}, must be
   * named.
   */
  default int shownColumns() {
    return columnNames().size();
  }

  default List<Field> shownFields() {
    return fields().subList(0, shownColumns());
  }

  /** The column's unit and the like, for which no row needs to be read. */
  ColumnInfo info(int column);

  /** Whether the file itself names its columns. */
  default boolean hasHeader() {
    return true;
  }

  /** Whether what was taken for a header could as well be a row of data. */
  default boolean headerIsAGuess() {
    return false;
  }

  /** The columns with their own types. For CSV this reads the whole file, once. */
  List<Field> fields();

  /** Whether the column has no value to tell its type by. */
  default boolean isUntyped(int column) {
    return false;
  }

  /** The columns that locate a cell of a grid; none for a table. */
  default List<Integer> dimensions() {
    return List.of();
  }

  /** The length of each of those. */
  default List<Integer> shape() {
    return List.of();
  }

  /** A guess, for the optimizer. */
  double estimatedRows();

  /**
   * Streams these columns. If the file came from {@link #open}, the types need not be their own.
   */
  BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges);
}
