package dev.skewer.node.file.read;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.AstropyHeader;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * A file that declares its columns' types. One that Skewer lacks fails only the reads that ask for
 * it.
 */
public abstract class TypedFile extends SingleFile {
  private final List<Field> declared = new ArrayList<>();
  private final Map<Integer, String> lacking = new HashMap<>();
  private final Map<Integer, Integer> masks = new HashMap<>();

  protected TypedFile(DataFile file) {
    super(file);
  }

  protected final void declare(String name, ColumnType type, ColumnInfo info) {
    Limits.check(declared.size() + 1L, Limits.COLUMNS, "columns");
    declared.add(new Field(name, type, true, info));
  }

  /** Adds a column that cannot be read; {@code what} says what it is. */
  protected final void declareLacking(String name, String what) {
    lacking.put(declared.size(), what);
    declare(name, ColumnType.VARCHAR, ColumnInfo.NONE);
  }

  /** Adds to what is known of the column that was declared with this name, if there is one. */
  protected final void explain(String name, ColumnInfo more) {
    declared.replaceAll(
        field -> field.name().equals(name) ? field.withInfo(field.info().or(more)) : field);
  }

  /** Takes in what astropy has noted of the columns that have been declared. */
  protected final void explain(AstropyHeader header) {
    header.columns().stream()
        .filter(column -> column.info().explains())
        .forEach(column -> explain(column.name(), column.info()));
    List<String> names = Field.names(declared);
    for (int mask = 0; mask < names.size() && header.hasMasks(); mask++) {
      int column =
          names.get(mask).endsWith(".mask")
              ? names.indexOf(names.get(mask).replaceFirst("\\.mask$", ""))
              : -1;
      if (column >= 0 && type(mask).equals(ColumnType.BOOLEAN.inLists(type(column).depth()))) {
        masks.put(column, mask);
      }
    }
  }

  protected final ColumnType type(int column) {
    return declared.get(column).type();
  }

  protected final List<ColumnType> types(List<Integer> columns) {
    return columns.stream().map(this::type).toList();
  }

  /** Streams the columns in their own types. */
  protected abstract BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException;

  @Override
  public final List<String> columnNames() {
    return ColumnNames.distinct(Field.names(declared));
  }

  @Override
  public final List<Field> fields() {
    List<String> names = columnNames();
    List<String> spellings = ColumnNames.spellings(Field.names(declared));
    return IntStream.range(0, names.size())
        .mapToObj(
            i -> new Field(names.get(i), type(i), true, info(i).withSpelling(spellings.get(i))))
        .toList();
  }

  @Override
  public final ColumnInfo info(int column) {
    return declared.get(column).info();
  }

  @Override
  public final int maskOf(int column) {
    return masks.getOrDefault(column, -1);
  }

  @Override
  public final void checkReadable(List<Integer> columns) {
    for (int column : columns) {
      if (lacking.containsKey(column)) {
        throw SqlState.NOT_SUPPORTED.error(
            "%s: column %s is %s, a type that Skewer lacks; leave it out, as with SELECT * EXCLUDE (\"%2$s\")",
            name(), declared.get(column).name(), lacking.get(column));
      }
    }
  }

  @Override
  public final BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    checkReadable(columns);
    return file.attempt(() -> scan(columns, ranges));
  }
}
