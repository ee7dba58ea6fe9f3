package dev.skewer.node.file.split;

import static java.util.Objects.requireNonNull;

import com.google.common.math.LongMath;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.GridOutline;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.array.SplitListing;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.GridShape;
import dev.skewer.node.file.SingleFile;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The splits of one open file, with its columns known by name as a table of many files knows them.
 */
public final class OpenSplits implements SplitReader {
  private static final int MAX_GRID_SPLITS = 1 << 18;
  private static final int MAX_TILE_CELLS = 1 << 24;

  private final SingleFile file;
  private final SplitFile source;
  private final Map<String, Integer> positions = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  public OpenSplits(SingleFile file, SplitFile source) {
    this.file = file;
    this.source = source;
    file.columnNames().forEach(name -> positions.put(name, positions.size()));
  }

  /**
   * The splits of all the table's files, or nothing if some file is to be streamed. A grid is,
   * unless {@code withGrids}: its splits share their tiles, so they pay only where most will be
   * skipped.
   */
  public static Optional<List<SplitListing>> list(
      List<SingleFile> files, List<Field> fields, boolean withGrids) {
    if (files.stream().anyMatch(file -> file.grid().isPresent())
        && !(withGrids && suitListing(files))) {
      return Optional.empty();
    }
    List<SplitListing> listings = new ArrayList<>();
    for (SingleFile file : files) {
      Optional<SplitFile> source = file.splits();
      if (source.isEmpty()) {
        return Optional.empty();
      }
      listings.add(new OpenSplits(file, source.get()).list(fields));
    }
    return Optional.of(listings);
  }

  private SplitListing list(List<Field> fields) {
    List<Field> own = file.fields();
    file.checkReadable(fields.stream().map(this::position).toList());
    Map<Split.Bounds, Split.Bounds> picked = new HashMap<>();
    List<Split> splits =
        source.splits().stream()
            .map(
                split ->
                    split.with(
                        picked.computeIfAbsent(
                            split.bounds(), bounds -> pick(bounds, own, fields))))
            .toList();
    return new SplitListing(reference(), splits, source.isPortable());
  }

  /** The bounds of these fields. Those of a column that must be converted are not known. */
  private Split.Bounds pick(Split.Bounds all, List<Field> own, List<Field> fields) {
    Split.Bounds picked = Split.Bounds.unknown(fields.size());
    for (int i = 0; i < fields.size(); i++) {
      int column = position(fields.get(i));
      if (own.get(column).type().sameBitsAs(fields.get(i).type())) {
        picked.lowest()[i] = all.lowest()[column];
        picked.highest()[i] = all.highest()[column];
        picked.mayHoldNaN()[i] = all.mayHoldNaN()[column];
      }
    }
    return picked;
  }

  @Override
  public Batch read(int split, List<Field> fields, int @Nullable [] rows, LongConsumer bytesRead) {
    file.data().scope().query().progress().advance(source.splits().get(split).bytes());
    return source.read(
        split, fields.stream().map(this::position).toList(), Field.types(fields), rows, bytesRead);
  }

  private int position(Field field) {
    return requireNonNull(positions.get(field.name()), field.name());
  }

  /** The count along an axis of texts goes on from file to file, which only a stream keeps up. */
  private static boolean suitListing(List<SingleFile> files) {
    long splits = 0;
    for (SingleFile file : files) {
      GridTiling tiling = file.grid().map(GridShape::tiling).orElse(null);
      boolean counts =
          file.dimensions().stream().anyMatch(column -> file.stepsCountedBy(column).isPresent());
      if (tiling == null
          || GridTiling.product(tiling.tile()) > MAX_TILE_CELLS
          || (counts && files.size() > 1)) {
        return false;
      }
      splits = LongMath.saturatedAdd(splits, tiling.splits());
    }
    return splits <= MAX_GRID_SPLITS;
  }

  private FileRef reference() {
    return new FileRef(
        file.name(), file.data().path().toAbsolutePath().toString(), file.version(), 0, this);
  }

  /** The first of the fields are the grid's dimensions. Fails for a file that is no grid. */
  public static GridOutline outline(SingleFile file, List<Field> fields, int rank) {
    GridShape grid =
        file.grid()
            .orElseThrow(
                () ->
                    SqlState.WRONG_KIND.error(
                        "%s is not a grid, so it has no cells to interpolate", file.name()));
    OpenSplits open = new OpenSplits(file, file.splits().orElseThrow());
    List<Integer> columns = fields.stream().map(open::position).toList();
    file.checkReadable(columns);
    if (!columns.subList(0, rank).equals(file.dimensions())) {
      throw SqlState.BAD_FILE.error(
          "the dimensions of %s are not (%s), in this order",
          file.name(), String.join(", ", Field.names(fields.subList(0, rank))));
    }
    List<GridOutline.Steps> axes = new ArrayList<>();
    Map<String, List<Integer>> spans = new TreeMap<>();
    Map<String, GridOutline.Steps> scalars = new TreeMap<>();
    for (int i = 0; i < fields.size(); i++) {
      Field field = fields.get(i);
      int column = columns.get(i);
      spans.put(field.name(), grid.span(column));
      if (i < rank) {
        axes.add(
            GridOutline.Steps.of(
                grid.steps(column, field.type()), file.stepsCountedBy(column).orElse(List.of())));
      } else if (grid.span(column).isEmpty() && field.type().layout() != ColumnType.Layout.BYTES) {
        scalars.put(
            field.name(), GridOutline.Steps.of(grid.steps(column, field.type()), List.of()));
      }
    }
    return new GridOutline(open.reference(), grid.tiling(), axes, spans, scalars);
  }
}
