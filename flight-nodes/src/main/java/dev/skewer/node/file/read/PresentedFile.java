package dev.skewer.node.file.read;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.GridShape;
import dev.skewer.node.file.MapProjection;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.split.SplitFile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntToLongFunction;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A file as queries see it, whatever its format: with its masks and the rule for NaN applied, in
 * the types that are asked for, and with the {@linkplain PathColumn columns of its path} after its
 * own.
 */
final class PresentedFile extends SingleFile {
  private final SingleFile source;
  private final NanRule nans;
  private final boolean masked;
  private final int ownColumns;
  private final List<PathColumn> fromPath;
  private final List<String> names;
  private final int shown;
  private final Supplier<List<Field>> fields = Suppliers.memoize(this::findFields);

  /** If {@code showsKeys}, the keys of the folders are part of {@code *}. */
  PresentedFile(SingleFile source, NanRule nans, boolean masked, boolean showsKeys) {
    super(source);
    this.source = source;
    this.nans = nans;
    this.masked = masked;
    List<String> own = source.columnNames();
    this.ownColumns = own.size();
    this.fromPath = PathColumn.of(source.name(), own);
    this.names = Stream.concat(own.stream(), fromPath.stream().map(PathColumn::name)).toList();
    this.shown =
        showsKeys
            ? ownColumns + (int) fromPath.stream().filter(PathColumn::isKey).count()
            : source.shownColumns();
  }

  private List<Field> findFields() {
    return Stream.concat(
            source.fields().stream(),
            fromPath.stream().map(column -> new Field(column.name(), column.type(), true)))
        .toList();
  }

  @Override
  public List<String> columnNames() {
    return names;
  }

  @Override
  public int shownColumns() {
    return shown;
  }

  @Override
  public List<Field> fields() {
    return fields.get();
  }

  @Override
  public ColumnInfo info(int column) {
    return column < ownColumns ? source.info(column) : ColumnInfo.NONE;
  }

  @Override
  public boolean hasHeader() {
    return source.hasHeader();
  }

  @Override
  public boolean headerIsAGuess() {
    return source.headerIsAGuess();
  }

  @Override
  public boolean isUntyped(int column) {
    return column < ownColumns
        ? source.isUntyped(column)
        : fromPath.get(column - ownColumns).text() == null;
  }

  @Override
  public boolean parsesAnyType() {
    return source.parsesAnyType();
  }

  @Override
  public List<Integer> dimensions() {
    return source.dimensions();
  }

  @Override
  public List<Integer> shape() {
    return source.shape();
  }

  @Override
  public Optional<List<String>> stepsCountedBy(int column) {
    return column < ownColumns ? source.stepsCountedBy(column) : Optional.empty();
  }

  @Override
  public double estimatedRows() {
    return source.estimatedRows();
  }

  @Override
  public void checkReadable(List<Integer> columns) {
    source.checkReadable(columns.stream().filter(column -> column < ownColumns).toList());
  }

  @Override
  public BatchStream read(List<Integer> columns, List<ColumnType> types, Ranges ranges) {
    for (int column : columns) {
      Column value =
          column < ownColumns
              ? null
              : fromPath
                  .get(column - ownColumns)
                  .values(fromPath.get(column - ownColumns).type(), 1);
      if (value != null && !value.isNull(0) && ranges.mayPass(column, value, value).length == 0) {
        return BatchStream.of(List.of());
      }
    }
    Request request = new Request(columns, types);
    AtomicLong rows = new AtomicLong();
    return source
        .read(request.stored, request.storedTypes, ranges)
        .map(
            batch -> {
              long before = rows.getAndAdd(batch.size());
              return request.present(batch, row -> before + row);
            });
  }

  @Override
  public Optional<SplitFile> splits() {
    return source.splits().map(Splits::new);
  }

  private final class Splits implements SplitFile {
    private final SplitFile own;
    private final List<Split> splits;
    private final Supplier<Map<String, double[]>> pixel =
        Suppliers.memoize(() -> HatsPixel.ranges(file));

    Splits(SplitFile own) {
      this.own = own;
      Map<Split.Bounds, Split.Bounds> known = new ConcurrentHashMap<>();
      // A view, since sampling a grid looks at few of its splits.
      this.splits =
          Lists.transform(
              own.splits(),
              split -> split.with(known.computeIfAbsent(split.bounds(), this::widened)));
    }

    /**
     * With bounds for the keys and for the positions in a HATS pixel, by which whole partitions are
     * skipped.
     */
    private Split.Bounds widened(Split.Bounds known) {
      Split.Bounds all = Split.Bounds.unknown(names.size());
      System.arraycopy(known.lowest(), 0, all.lowest(), 0, ownColumns);
      System.arraycopy(known.highest(), 0, all.highest(), 0, ownColumns);
      System.arraycopy(
          known.mayHoldNaN(), 0, all.mayHoldNaN(), 0, nans == NanRule.NULL ? 0 : ownColumns);
      for (int column = 0; column < ownColumns; column++) {
        double[] range =
            Split.Bounds.areKnown(known.lowest()[column], known.highest()[column])
                ? null
                : pixel.get().get(names.get(column));
        if (range != null && fields().get(column).type().isFloating()) {
          all.lowest()[column] = DoubleColumn.rank(range[0]);
          all.highest()[column] = DoubleColumn.rank(range[1]);
          all.mayHoldNaN()[column] = nans != NanRule.NULL;
        }
      }
      for (int column = ownColumns; column < names.size(); column++) {
        PathColumn key = fromPath.get(column - ownColumns);
        if (key.type().layout() == ColumnType.Layout.LONGS) {
          all.lowest()[column] = Dimension.rank(key.values(key.type(), 1), 0);
          all.highest()[column] = all.lowest()[column];
        }
      }
      return all;
    }

    @Override
    public List<Split> splits() {
      return splits;
    }

    @Override
    public boolean isPortable() {
      return own.isPortable();
    }

    @Override
    public Batch read(
        int split,
        List<Integer> columns,
        List<ColumnType> types,
        int @Nullable [] rows,
        LongConsumer bytesRead) {
      Request request = new Request(columns, types);
      return request.present(
          own.read(split, request.stored, request.storedTypes, rows, bytesRead),
          row ->
              splits.subList(0, split).stream().mapToLong(Split::rows).sum()
                  + (rows == null ? row : rows[row]));
    }
  }

  /** Some columns in some types, and what must be read from the file to give them. */
  private final class Request {
    final List<Integer> stored = new ArrayList<>();
    final List<ColumnType> storedTypes = new ArrayList<>();
    private final List<Integer> columns;
    private final List<ColumnType> wanted;

    /** Where each column lies among the stored ones. Its mask, if it has one, comes next. */
    private final int[] places;

    Request(List<Integer> columns, List<ColumnType> wanted) {
      this.columns = columns;
      this.wanted = wanted;
      this.places = new int[columns.size()];
      for (int i = 0; i < places.length; i++) {
        int column = columns.get(i);
        places[i] = stored.size();
        if (column < ownColumns) {
          stored.add(column);
          storedTypes.add(parsesAnyType() ? wanted.get(i) : fields().get(column).type());
        }
        if (hasMask(column)) {
          stored.add(source.maskOf(column));
          storedTypes.add(fields().get(source.maskOf(column)).type());
        }
      }
    }

    private boolean hasMask(int column) {
      return masked && source.maskOf(column) >= 0;
    }

    /** {@code rowInFile} says where a row of the batch lies, for an error. */
    Batch present(Batch batch, IntToLongFunction rowInFile) {
      return new Batch(
          batch.size(),
          columns.size(),
          i -> {
            int column = columns.get(i);
            if (column >= ownColumns) {
              return file.attempt(
                  () -> fromPath.get(column - ownColumns).values(wanted.get(i), batch.size()));
            }
            ColumnType type = storedTypes.get(places[i]);
            Column values = batch.column(places[i]);
            Column present =
                hasMask(column)
                    ? file.attempt(
                        () -> Conversions.masked(values, type, batch.column(places[i] + 1)))
                    : values;
            return Conversions.convert(
                nans.apply(present, type, file, names.get(column)),
                type,
                wanted.get(i),
                row ->
                    name()
                        + ", row "
                        + (rowInFile.applyAsLong(row) + 1)
                        + ", column "
                        + names.get(column));
          });
    }
  }

  @Override
  public Optional<GridShape> grid() {
    return source
        .grid()
        .map(
            own ->
                new GridShape() {
                  @Override
                  public GridTiling tiling() {
                    return own.tiling();
                  }

                  @Override
                  public Optional<MapProjection> projection() {
                    return own.projection();
                  }

                  @Override
                  public List<Integer> span(int column) {
                    return column < ownColumns ? own.span(column) : List.of();
                  }

                  @Override
                  public Column steps(int column, ColumnType type) {
                    if (column >= ownColumns) {
                      return file.attempt(() -> fromPath.get(column - ownColumns).values(type, 1));
                    }
                    ColumnType stored = fields().get(column).type();
                    return Conversions.convert(
                        own.steps(column, stored),
                        stored,
                        type,
                        step -> name() + ", column " + names.get(column));
                  }
                });
  }
}
