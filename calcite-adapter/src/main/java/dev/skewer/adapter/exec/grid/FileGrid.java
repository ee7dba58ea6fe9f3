package dev.skewer.adapter.exec.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.math.LongMath;
import com.google.common.primitives.Longs;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.runner.FileReach;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.scan.FileScans;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.GridOutline;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.GridShape;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.MapProjection;
import dev.skewer.node.file.split.OpenSplits;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.ScannedFiles;
import dev.skewer.node.protocol.Tally;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.Interpolation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Gridded files as one grid. They have the same axes but for one, along which they follow each
 * other. A query's own files are read by any node that reaches them, and an external array's where
 * they lie.
 */
final class FileGrid implements Grid {
  private static final int MAX_UNITS = 1024;

  /** {@code node} is empty for a file that the query names. */
  private record Part(String node, GridOutline outline) {
    String name() {
      return outline.file().name();
    }
  }

  private final StageRunner runner;
  private final int scanId;
  private final BatchScan scan;
  private final List<Field> fields;
  private final int rank;
  private final Map<String, String> options;
  private final List<Part> parts;
  private final List<GridSteps> axes = new ArrayList<>();
  private final List<String> readers;
  private int stacked = -1;
  private int unitsPerFile = 1;

  /** The scan's first columns are the dimensions. */
  FileGrid(StageRunner runner, int scanId, BatchScan scan, Interpolation.Terms terms) {
    this.runner = runner;
    this.scanId = scanId;
    this.scan = scan;
    this.fields = scan.columns().stream().map(scan.source().fields()::get).toList();
    this.rank = scan.source().dimensions().size();
    if (scan.source() instanceof BatchTable.NamedFiles named) {
      this.options = named.options();
      this.parts =
          named.file().files().stream()
              .map(file -> new Part("", OpenSplits.outline(file, fields, rank)))
              .toList();
      this.readers =
          FileReach.runReadCheck(runner, parts.stream().map(part -> part.outline.file()).toList());
    } else {
      BatchTable.External array = (BatchTable.External) scan.source();
      this.options = array.files().options();
      this.parts =
          FileScans.runAsking(
                  runner,
                  array,
                  paths -> new Operator.OutlineGrids(paths, options, fields, rank),
                  GridOutline.class)
              .stream()
              .map(answer -> new Part(answer.getKey(), answer.getValue().orElseThrow()))
              .toList();
      this.readers = List.of();
    }
    for (int i = 0; i < fields.size(); i++) {
      String name = fields.get(i).name();
      int dimension = i;
      boolean named = terms.names(scan.columns().get(i));
      if (i < rank) {
        addAxis(i, outline -> outline.axes().get(dimension), named);
      } else if (named
          && parts.stream().allMatch(part -> part.outline.scalars().containsKey(name))) {
        addAxis(i, outline -> requireNonNull(outline.scalars().get(name)), true);
      }
    }
    if (stacked < 0 && parts.size() > 1) {
      throw SqlState.BAD_DATA.error(
          "%s and %s have the same cells; INTERPOLATE needs files that follow each other along an axis, or along a coordinate such as time that ON names",
          parts.get(0).name(), parts.get(1).name());
    }
  }

  private void addAxis(
      int position, Function<GridOutline, GridOutline.Steps> stepsOf, boolean named) {
    Field field = fields.get(position);
    Optional<Part> other =
        parts.stream()
            .filter(
                part -> !stepsOf.apply(part.outline).sameAs(stepsOf.apply(parts.get(0).outline)))
            .findFirst();
    if (other.isPresent() && stacked >= 0) {
      throw SqlState.BAD_DATA.error(
          "the files' axes disagree: they follow each other along %s, so they need the same steps of %s, but those of %s differ from those of %s",
          axes.get(stacked).field().name(), field.name(), other.get().name(), parts.get(0).name());
    }
    stacked = other.isPresent() ? axes.size() : stacked;
    List<GridSteps.Step> all = new ArrayList<>();
    GridSteps last = new GridSteps(field, scan.columns().get(position), List.of(), Double.NaN);
    for (int file = 0; file < (other.isPresent() ? parts.size() : 1); file++) {
      GridOutline.Steps own = stepsOf.apply(parts.get(file).outline);
      Limits.check(
          (long) all.size() + own.ranks().length,
          GridSteps.MAX_STEPS,
          "steps of " + field.name() + " to interpolate between");
      last = last.with(steps(own, file, position, all));
      last = named ? last.checkedIn(parts.get(file).name()) : last;
      all.addAll(last.steps());
    }
    axes.add(last.with(all));
    if (other.isPresent()) {
      checkApart(Iterables.getLast(axes));
    }
  }

  /** Blocks, and the count along an axis of texts, go on from the steps {@code before}. */
  private List<GridSteps.Step> steps(
      GridOutline.Steps own, int file, int position, List<GridSteps.Step> before) {
    int tile = position < rank ? parts.get(file).outline.tiling().tile()[position] : 1;
    int firstBlock = before.isEmpty() ? 0 : Iterables.getLast(before).block() + 1;
    boolean counts = !own.labels().isEmpty();
    if (Longs.contains(own.ranks(), GridOutline.Steps.MISSING)) {
      throw SqlState.BAD_DATA.error(
          "the axis %s of %s has a step without a coordinate, so INTERPOLATE cannot sample it",
          fields.get(position).name(), parts.get(file).name());
    }
    return IntStream.range(0, own.ranks().length)
        .mapToObj(
            index ->
                new GridSteps.Step(
                    own.ranks()[index] + (counts ? before.size() : 0),
                    counts ? own.labels().get(index) : null,
                    file,
                    index,
                    firstBlock + index / tile))
        .toList();
  }

  /** The stretches that the files cover must not overlap. */
  private void checkApart(GridSteps axis) {
    Set<Integer> ended = new HashSet<>();
    List<GridSteps.Step> sorted =
        axis.steps().stream().sorted(Comparator.comparingLong(GridSteps.Step::rank)).toList();
    for (int i = 1; i < sorted.size(); i++) {
      GridSteps.Step before = sorted.get(i - 1);
      GridSteps.Step step = sorted.get(i);
      if (step.file() != before.file()
          && (step.rank() == before.rank()
              || !ended.add(before.file())
              || ended.contains(step.file()))) {
        throw SqlState.BAD_DATA.error(
            "the files' axes disagree: %s and %s overlap along %s, at %s",
            parts.get(before.file()).name(),
            parts.get(step.file()).name(),
            axis.field().name(),
            axis.text(step));
      }
    }
  }

  @Override
  public List<GridSteps> axes() {
    return axes;
  }

  @Override
  public Optional<List<Integer>> span(int column) {
    return Optional.ofNullable(
        parts.get(0).outline.spans().get(scan.source().fields().get(column).name()));
  }

  @Override
  public Optional<MapProjection> projection(int[] lengths) {
    if (parts.size() > 1 || !(scan.source() instanceof BatchTable.NamedFiles named)) {
      return Optional.empty();
    }
    return named
        .file()
        .files()
        .get(0)
        .grid()
        .filter(grid -> Arrays.equals(grid.tiling().shape(), lengths))
        .flatMap(GridShape::projection);
  }

  /** Reads each file at the first step of its other dimensions. */
  @Override
  public RowSource runPlane(List<Integer> columns, List<Integer> dimensions) {
    List<Integer> scanned = new ArrayList<>(columns);
    List<Expr> conjuncts = new ArrayList<>(List.of(Expr.Literal.of(true, ColumnType.BOOLEAN)));
    for (int d = 0; d < rank; d++) {
      GridSteps axis = axes.get(d);
      if (!dimensions.contains(d) && !axis.steps().isEmpty()) {
        ColumnType type = axis.field().type();
        Expr coordinate = new Expr.Input(scanned.size(), type);
        scanned.add(axis.column());
        conjuncts.add(
            new Expr.Call(
                Expr.Builtin.OR,
                axis.steps().stream()
                    .filter(step -> step.index() == 0)
                    .map(
                        step ->
                            Expr.call(
                                Expr.Builtin.EQUAL,
                                ColumnType.BOOLEAN,
                                coordinate,
                                Expr.Literal.of(Dimension.value(step.rank(), type), type)))
                    .toList(),
                ColumnType.BOOLEAN));
      }
    }
    Expr condition = new Expr.Call(Expr.Builtin.AND, conjuncts, ColumnType.BOOLEAN);
    return new FileScans(runner, scan.withColumns(scanned), condition, false)
        .runUpTo()
        .filter(condition);
  }

  /** Whether only the coordinator can read the files. */
  boolean isOutOfReach() {
    return readers.isEmpty() && parts.get(0).node.isEmpty();
  }

  @Override
  public Sampling.Source source(
      List<GridSteps> steps, List<Sampling.Axis> wanted, @Nullable Expr filter, List<Expr> values) {
    List<GridTiling> tilings = parts.stream().map(part -> part.outline.tiling()).toList();
    List<FileRef> files = new ArrayList<>();
    long splits = 0;
    for (Part part : parts) {
      files.add(part.outline.file().startingAt((int) splits));
      splits =
          Limits.check(
              LongMath.saturatedAdd(splits, part.outline.tiling().splits()),
              Integer.MAX_VALUE,
              "parts of a grid");
    }
    runner
        .execution()
        .context()
        .tallies()
        .add(scanId, Tally.LISTED, tilings.stream().mapToLong(GridTiling::tiles).sum());
    unitsPerFile =
        (int)
            Math.max(
                1,
                Math.min(
                    MAX_UNITS / parts.size(),
                    tilings.stream().mapToLong(GridTiling::tiles).max().orElse(1)));
    Operator.Scan reader =
        new Operator.Scan(
            scanId,
            List.of(),
            Batch.columnRange(0, fields.size()),
            Field.types(fields),
            new ScannedFiles(files, options, fields, Set.of(), List.of()),
            null);
    int[] fileOfStep =
        stacked < 0
            ? new int[0]
            : steps.get(stacked).steps().stream().mapToInt(GridSteps.Step::file).toArray();
    return new Sampling.InFiles(reader, filter, values, tilings, stacked, fileOfStep, unitsPerFile);
  }

  @Override
  public List<ColumnType> unitTypes() {
    return List.of();
  }

  @Override
  public Units units(JoinSpec spec, PartitionedRows points) {
    List<TileUnits.Tile> tiles = new ArrayList<>();
    for (Part part : parts) {
      List<String> nodes = part.node.isEmpty() ? readers : List.of(part.node);
      tiles.addAll(
          Collections.nCopies(
              unitsPerFile,
              new TileUnits.Tile(
                  GridTiling.product(part.outline.tiling().tile()),
                  nodes.stream().map(runner.nodes()::indexOf).toList())));
    }
    return TileUnits.of(spec, points, tiles);
  }
}
