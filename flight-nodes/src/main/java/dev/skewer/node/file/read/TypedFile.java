package dev.skewer.node.file.read;

import com.google.common.collect.Streams;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.split.SplitFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntToLongFunction;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A file that declares its columns' types. One that Skewer lacks fails only the reads that ask for
 * it.
 */
public abstract class TypedFile extends SingleFile {
  private final List<String> names = new ArrayList<>();
  private final List<ColumnType> types = new ArrayList<>();
  private final Map<Integer, String> lacking = new HashMap<>();

  protected TypedFile(DataFile file) {
    super(file);
  }

  /** Adds a column; if Skewer has no type for it, {@code description} says what it is. */
  protected final void declare(String name, @Nullable ColumnType type, String description) {
    Limits.check(names.size() + 1L, Limits.COLUMNS, "columns");
    if (type == null) {
      lacking.put(names.size(), description);
    }
    names.add(name);
    types.add(type == null ? ColumnType.VARCHAR : type);
  }

  protected final ColumnType type(int column) {
    return types.get(column);
  }

  /** Streams the columns in their own types. */
  protected abstract BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException;

  @Override
  public final List<String> columnNames() {
    return ColumnNames.distinct(names);
  }

  @Override
  public final List<Field> fields() {
    return Streams.zip(
            columnNames().stream(), types.stream(), (name, type) -> new Field(name, type, true))
        .toList();
  }

  /** The file's splits, which are asked only for the columns' own types. */
  protected Optional<SplitFile> ownSplits() {
    return Optional.empty();
  }

  @Override
  public final void checkReadable(List<Integer> columns) {
    for (int column : columns) {
      if (lacking.containsKey(column)) {
        throw SqlState.NOT_SUPPORTED.error(
            "%s: column %s is %s, a type that Skewer lacks; select the other columns by name",
            name(), names.get(column), lacking.get(column));
      }
    }
  }

  @Override
  public final BatchStream read(List<Integer> columns, List<ColumnType> wanted, Ranges ranges) {
    checkReadable(columns);
    AtomicLong rows = new AtomicLong();
    return file.attempt(() -> scan(columns, ranges))
        .map(
            batch -> {
              long before = rows.getAndAdd(batch.size());
              return convert(batch, columns, wanted, row -> before + row);
            });
  }

  @Override
  public final Optional<SplitFile> splits() {
    return ownSplits()
        .map(
            own ->
                new SplitFile() {
                  @Override
                  public List<Split> splits() {
                    return own.splits();
                  }

                  @Override
                  public boolean isPortable() {
                    return own.isPortable();
                  }

                  @Override
                  public Batch read(
                      int split,
                      List<Integer> columns,
                      List<ColumnType> wanted,
                      int @Nullable [] rows,
                      LongConsumer bytesRead) {
                    return convert(
                        own.read(split, columns, types(columns), rows, bytesRead),
                        columns,
                        wanted,
                        row ->
                            own.splits().subList(0, split).stream().mapToLong(Split::rows).sum()
                                + (rows == null ? row : rows[row]));
                  }
                });
  }

  protected final List<ColumnType> types(List<Integer> columns) {
    return columns.stream().map(types::get).toList();
  }

  /** {@code rowInFile} says where a row of the batch lies, for an error. */
  private Batch convert(
      Batch batch, List<Integer> columns, List<ColumnType> wanted, IntToLongFunction rowInFile) {
    return new Batch(
        batch.size(),
        columns.size(),
        i -> convert(batch.column(i), columns.get(i), wanted.get(i), rowInFile));
  }

  private Column convert(Column values, int column, ColumnType to, IntToLongFunction rowInFile) {
    ColumnType from = types.get(column);
    if (from.equals(to)
        || (from.sameBitsAs(to) && to.precision() == 0 && to.width() >= from.width())) {
      return values;
    }
    ColumnBuilder converted = new ColumnBuilder(to, values.size());
    for (int row = 0; row < values.size(); row++) {
      Object value = Values.get(values, from, row);
      try {
        // Through text, a fraction is refused where a cast would round it.
        Values.add(
            converted,
            to,
            value == null
                ? null
                : Casts.cast(
                    to.isInteger() && from.isNumber() ? ValueText.format(value) : value, to));
      } catch (SkewerException e) {
        throw e.at(
            name() + ", row " + (rowInFile.applyAsLong(row) + 1) + ", column " + names.get(column));
      }
    }
    return converted.build();
  }
}
