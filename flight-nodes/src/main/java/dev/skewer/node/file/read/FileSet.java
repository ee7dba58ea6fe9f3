package dev.skewer.node.file.read;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterators;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.runtime.Progress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;

/** Several files as one table. They have the same columns, in any order and letter case. */
public final class FileSet implements TableFile {
  private final String name;
  private final List<SingleFile> files;
  private final TableFile first;
  private final long[] sizes;
  private final Progress progress;

  public FileSet(String name, List<SingleFile> files, long[] sizes, Progress progress) {
    this.sizes = sizes;
    this.progress = progress;
    this.name = name;
    this.files = files;
    first = files.get(0);
    for (TableFile file : files) {
      if (file.columnNames().size() != columnNames().size()
          || IntStream.range(0, columnNames().size()).anyMatch(column -> place(file, column) < 0)) {
        throw SqlState.BAD_FILE.error(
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
  public List<SingleFile> files() {
    return files;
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
  public List<Integer> shape() {
    return first.shape();
  }

  @Override
  public double estimatedRows() {
    return files.stream().mapToDouble(TableFile::estimatedRows).sum();
  }

  @Override
  public List<Field> fields() {
    List<List<Field>> own = ImmutableList.copyOf(Iterators.transform(inTurn(), TableFile::fields));
    List<Field> fields = new ArrayList<>();
    for (int column = 0; column < columnNames().size(); column++) {
      fields.add(new Field(columnNames().get(column), widestType(column, own), true));
    }
    return List.copyOf(fields);
  }

  private ColumnType widestType(int column, List<List<Field>> fieldsByFile) {
    return IntStream.range(0, files.size())
        .filter(i -> !files.get(i).isUntyped(place(files.get(i), column)))
        .mapToObj(i -> fieldsByFile.get(i).get(place(files.get(i), column)).type())
        .reduce(FileSet::wider)
        .orElse(ColumnType.VARCHAR);
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    return BatchStream.concat(
        Iterators.transform(
            inTurn(),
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

  /** The files, with those still to come counted as work, until each announces its own. */
  private Iterator<TableFile> inTurn() {
    progress.expect(Arrays.stream(sizes).sum());
    return Iterators.transform(
        IntStream.range(0, files.size()).iterator(),
        i -> {
          progress.expect(-sizes[i]);
          return files.get(i);
        });
  }

  private int place(TableFile file, int column) {
    return Field.indexOf(file.columnNames(), columnNames().get(column));
  }

  static ColumnType wider(ColumnType a, ColumnType b) {
    return a.kind() == b.kind()
            || (a.isNumber() && b.isNumber())
            || (a.isInstant() && b.isInstant())
        ? a.commonWith(b)
        : ColumnType.VARCHAR;
  }
}
