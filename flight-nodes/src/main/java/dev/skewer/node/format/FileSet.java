package dev.skewer.node.format;

import com.google.common.collect.Iterators;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.List;
import java.util.stream.IntStream;

/** Several files as one table. They have the same columns, in any order and letter case. */
final class FileSet implements TableFile {
  private final String name;
  private final List<TableFile> files;
  private final TableFile first;

  FileSet(String name, List<TableFile> files) {
    this.name = name;
    this.files = files;
    first = files.get(0);
    for (TableFile file : files) {
      if (file.columnNames().size() != columnNames().size()
          || IntStream.range(0, columnNames().size()).anyMatch(column -> place(file, column) < 0)) {
        throw SkewerException.of(
            SqlState.BAD_FILE,
            "%s has the columns (%s), but %s has (%s)",
            file.name(),
            String.join(", ", file.columnNames()),
            first.name(),
            String.join(", ", columnNames()));
      }
    }
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public List<String> columnNames() {
    return first.columnNames();
  }

  @Override
  public boolean hasHeader() {
    return first.hasHeader();
  }

  @Override
  public boolean headerIsAGuess() {
    return files.stream().allMatch(TableFile::headerIsAGuess);
  }

  @Override
  public List<Integer> dimensions() {
    return first.dimensions();
  }

  @Override
  public double estimatedRows() {
    return files.stream().mapToDouble(TableFile::estimatedRows).sum();
  }

  @Override
  public List<Field> fields() {
    return IntStream.range(0, columnNames().size())
        .mapToObj(
            column ->
                new Field(
                    columnNames().get(column),
                    files.stream()
                        .filter(file -> !file.isUntyped(place(file, column)))
                        .map(file -> file.fields().get(place(file, column)).type())
                        .reduce(FileSet::wider)
                        .orElse(ColumnType.VARCHAR),
                    true))
        .toList();
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    return BatchStream.concat(
        Iterators.transform(
            files.iterator(),
            file -> {
              List<Integer> own = columns.stream().map(column -> place(file, column)).toList();
              return file.read(
                  own,
                  types,
                  (column, lowest, highest) -> {
                    int at = own.indexOf(column);
                    boolean comparable =
                        at >= 0 && file.fields().get(column).type().equals(types.get(at));
                    return comparable
                        ? ranges.mayPass(columns.get(at), lowest, highest)
                        : Ranges.ALL.mayPass(column, lowest, highest);
                  });
            }));
  }

  private int place(TableFile file, int column) {
    return Field.indexOf(file.columnNames(), columnNames().get(column));
  }

  private static ColumnType wider(ColumnType a, ColumnType b) {
    return a.kind() == b.kind()
            || (a.isNumber() && b.isNumber())
            || (a.isInstant() && b.isInstant())
        ? a.commonWith(b)
        : ColumnType.VARCHAR;
  }
}
