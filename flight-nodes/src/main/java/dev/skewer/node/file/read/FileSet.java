package dev.skewer.node.file.read;

import com.google.common.base.Suppliers;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterators;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.runtime.Progress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * Several files as one table. They have the same columns, in any order and letter case. Of their
 * hidden columns, the table has those that all have.
 */
public final class FileSet implements TableFile {
  private final String name;
  private final List<SingleFile> files;
  private final SingleFile first;
  private final List<String> names;
  private final long[] sizes;
  private final Progress progress;
  private final Supplier<List<Field>> fields = Suppliers.memoize(this::findFields);

  public FileSet(String name, List<SingleFile> files, long[] sizes, Progress progress) {
    this.sizes = sizes;
    this.progress = progress;
    this.name = name;
    this.files = files;
    first = files.get(0);
    for (TableFile file : files) {
      List<String> own = shownNames(file);
      if (own.size() != first.shownColumns()
          || shownNames(first).stream().anyMatch(column -> Field.indexOf(own, column) < 0)) {
        throw SqlState.BAD_FILE.error(
            "%s has the columns (%s), but %s has (%s)",
            file.name(),
            String.join(", ", own),
            first.name(),
            String.join(", ", shownNames(first)));
      }
    }
    names =
        first.columnNames().stream()
            .filter(
                column ->
                    files.stream().allMatch(file -> Field.indexOf(file.columnNames(), column) >= 0))
            .toList();
  }

  private static List<String> shownNames(TableFile file) {
    return file.columnNames().subList(0, file.shownColumns());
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
    return names;
  }

  @Override
  public int shownColumns() {
    return first.shownColumns();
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
    return fields.get();
  }

  private List<Field> findFields() {
    List<List<Field>> own = ImmutableList.copyOf(Iterators.transform(inTurn(), TableFile::fields));
    List<Field> found = new ArrayList<>();
    for (int column = 0; column < names.size(); column++) {
      String spelling = own.get(0).get(place(first, column)).info().spelling();
      found.add(
          new Field(
              names.get(column),
              widestType(column, own),
              true,
              info(column).withSpelling(spelling)));
    }
    return List.copyOf(found);
  }

  private ColumnType widestType(int column, List<List<Field>> fieldsByFile) {
    return IntStream.range(0, files.size())
        .filter(i -> !files.get(i).isUntyped(place(files.get(i), column)))
        .mapToObj(i -> fieldsByFile.get(i).get(place(files.get(i), column)).type())
        .reduce(FileSet::wider)
        .orElse(ColumnType.VARCHAR);
  }

  /** Values are never converted, so where the files give different units the column has none. */
  @Override
  public ColumnInfo info(int column) {
    ColumnInfo common = first.info(place(first, column));
    for (SingleFile file : files) {
      ColumnInfo own = file.info(place(file, column));
      if (AngleUnits.disagree(common.unit(), own.unit())) {
        if (column < shownColumns()) {
          file.data()
              .warn(
                  "unit of " + names.get(column),
                  Text.format(
                      "column %s is in %s, but in %s in an earlier file, and no value is converted; read these files apart",
                      names.get(column), own.unit(), common.unit()));
        }
        return common.withUnit("");
      }
      common = common.or(own).withUnsigned(common.unsigned() && own.unsigned());
    }
    return common;
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    List<Map<List<String>, Long>> firstSteps =
        columns.stream().<Map<List<String>, Long>>map(this::firstSteps).toList();
    return BatchStream.concat(
        Iterators.transform(
            inTurn(),
            file -> {
              List<Integer> own = columns.stream().map(column -> place(file, column)).toList();
              long[] shifts = new long[own.size()];
              Arrays.setAll(
                  shifts,
                  i -> file.stepsCountedBy(own.get(i)).map(firstSteps.get(i)::get).orElse(0L));
              Ranges comparable =
                  (column, lowest, highest) -> {
                    int at = own.indexOf(column);
                    boolean same =
                        at >= 0
                            && shifts[at] == 0
                            && file.fields().get(column).type().equals(types.get(at));
                    return same
                        ? ranges.mayPass(columns.get(at), lowest, highest)
                        : Ranges.ALL.mayPass(column, lowest, highest);
                  };
              return file.read(own, types, comparable)
                  .map(
                      batch ->
                          new Batch(
                              batch.size(),
                              batch.width(),
                              i -> shifted(batch.column(i), shifts[i])));
            }));
  }

  /**
   * A count of the steps of an axis goes on from file to file, unless they have the same steps.
   * This is where it starts for each.
   */
  private Map<List<String>, Long> firstSteps(int column) {
    Map<List<String>, Long> starts = new HashMap<>();
    long next = 0;
    for (SingleFile file : files) {
      List<String> steps = file.stepsCountedBy(place(file, column)).orElse(List.of());
      next += starts.putIfAbsent(steps, next) == null ? steps.size() : 0;
    }
    return starts;
  }

  private static Column shifted(Column counts, long shift) {
    return shift == 0 || !(counts instanceof LongColumn)
        ? counts
        : new LongColumn(
            Arrays.stream(counts.longs(), 0, counts.size()).map(count -> count + shift).toArray());
  }

  /** The files, with those still to come counted as work, until each announces its own. */
  private Iterator<SingleFile> inTurn() {
    progress.expect(Arrays.stream(sizes).sum());
    return Iterators.transform(
        IntStream.range(0, files.size()).iterator(),
        i -> {
          progress.expect(-sizes[i]);
          return files.get(i);
        });
  }

  private int place(TableFile file, int column) {
    return Field.indexOf(file.columnNames(), names.get(column));
  }

  static ColumnType wider(ColumnType a, ColumnType b) {
    if (a.isList() && b.isList()) {
      return ColumnType.listOf(wider(a.member(0), b.member(0)));
    }
    return a.kind() == b.kind()
            || (a.isNumber() && b.isNumber())
            || (a.isInstant() && b.isInstant())
        ? a.commonWith(b)
        : ColumnType.VARCHAR;
  }
}
