package dev.skewer.adapter.exec.grid;

import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.GridErrors;
import dev.skewer.optimizer.rel.Interpolation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns points' longitudes and latitudes into steps of the two dimensions along which a grid's own
 * vary. That happens on the coordinator.
 */
final class CurvedAxes {
  private final StageRunner runner;
  private final BatchTable table;
  private final Interpolation.Key longitude;
  private final Interpolation.Key latitude;

  /** The two dimensions, by their places. */
  private final List<Integer> plane;

  private final Grid grid;

  /** {@code keys} are those that name no axis. Fails unless they are such a pair. */
  CurvedAxes(
      StageRunner runner,
      BatchTable table,
      Grid grid,
      Interpolation.Terms terms,
      List<Interpolation.Key> keys) {
    this.runner = runner;
    this.table = table;
    this.grid = grid;
    List<Integer> free =
        IntStream.range(0, table.dimensions().size())
            .filter(d -> !terms.names(table.dimensions().get(d)))
            .boxed()
            .toList();
    this.plane =
        grid.span(keys.get(0).column())
            .orElse(free.subList(Math.max(0, free.size() - 2), free.size()));
    for (Interpolation.Key key : keys) {
      Field field = table.fields().get(key.column());
      boolean fits =
          keys.size() == 2
              && plane.size() == 2
              && free.containsAll(plane)
              && grid.span(key.column()).orElse(plane).equals(plane);
      if (!fits || !(AngleUnits.isLongitude(field) || AngleUnits.isLatitude(field))) {
        throw GridErrors.notADimension(field.name(), table);
      }
    }
    this.longitude = only(keys, AngleUnits::isLongitude);
    this.latitude = only(keys, AngleUnits::isLatitude);
    if (longitude.linear() || latitude.linear() || (terms.skipsNulls() && !terms.linear())) {
      throw SqlState.NOT_SUPPORTED.error(
          "the latitudes and longitudes of %s vary along two dimensions, so they take only INTERPOLATE NEAREST, without SKIP NULLS; for anything else name its dimensions: %s",
          table.title(), GridErrors.dimensionsOf(table));
    }
  }

  private Interpolation.Key only(List<Interpolation.Key> keys, Predicate<Field> test) {
    return keys.stream()
        .filter(key -> test.test(table.fields().get(key.column())))
        .findFirst()
        .orElseThrow(
            () -> GridErrors.notADimension(table.fields().get(keys.get(0).column()).name(), table));
  }

  List<Integer> plane() {
    return plane;
  }

  /**
   * The points with two more columns, which have the number of a step of {@code down} and of {@code
   * across}.
   */
  RowSource runUpTo(RowSource points, GridSteps down, GridSteps across) {
    int[] lengths = {down.steps().size(), across.steps().size()};
    CurvedPlane positions =
        grid.projection(lengths)
            .<CurvedPlane>map(map -> new ProjectedPlane(lengths[0], lengths[1], map))
            .orElseGet(() -> runPlane(down, across));
    List<ColumnType> types =
        Stream.concat(points.types().stream(), Stream.of(ColumnType.BIGINT, ColumnType.BIGINT))
            .toList();
    return new CoordinatorRows(
        () ->
            runner
                .runAndGather(points)
                .map(
                    rows -> {
                      Column longitudes = asDoubles(rows, longitude.point(), types);
                      Column latitudes = asDoubles(rows, latitude.point(), types);
                      CurvedPlane.@Nullable Cell[] cells = new CurvedPlane.Cell[rows.size()];
                      Threads.forEach(
                          runner.context(),
                          Threads.CORES,
                          part -> {
                            for (int row = part * cells.length / Threads.CORES;
                                row < (part + 1) * cells.length / Threads.CORES;
                                row++) {
                              cells[row] =
                                  isPosition(longitudes, latitudes, row)
                                      ? positions.nearest(
                                          longitudes.doubles()[row], latitudes.doubles()[row])
                                      : null;
                            }
                          });
                      return Batch.beside(
                          rows,
                          new Batch(
                              rows.size(),
                              List.of(
                                  steps(cells, CurvedPlane.Cell::row),
                                  steps(cells, CurvedPlane.Cell::column))));
                    }),
        types);
  }

  private static Column steps(
      CurvedPlane.@Nullable Cell[] cells, ToLongFunction<CurvedPlane.Cell> step) {
    ColumnBuilder steps = new ColumnBuilder(ColumnType.BIGINT, cells.length);
    for (CurvedPlane.Cell cell : cells) {
      Values.add(steps, ColumnType.BIGINT, cell == null ? null : step.applyAsLong(cell));
    }
    return steps.build();
  }

  /** The same axis, on which a point's coordinate is the number of its step. */
  static Sampling.Axis byNumber(Sampling.Axis free, int point) {
    return new Sampling.Axis(
        free.name(),
        free.type(),
        Sampling.Use.NEAREST,
        point,
        Sampling.Wrap.NONE,
        0,
        free.ranks(),
        IntStream.range(0, free.steps()).asDoubleStream().toArray(),
        free.indexes(),
        free.blocks());
  }

  private CurvedPlane runPlane(GridSteps down, GridSteps across) {
    // It is held until the runner closes.
    runner
        .context()
        .reservation()
        .add((long) ListedPlane.CELL_BYTES * down.steps().size() * across.steps().size());
    ListedPlane positions = new ListedPlane(down.steps().size(), across.steps().size());
    Map<Long, Integer> rows = numbers(down);
    Map<Long, Integer> columns = numbers(across);
    RowSource cells =
        grid.runPlane(
            List.of(down.column(), across.column(), longitude.column(), latitude.column()), plane);
    try (BatchStream stream = runner.runAndGather(cells)) {
      stream.drain(
          batch -> {
            Column longitudes = asDoubles(batch, 2, cells.types());
            Column latitudes = asDoubles(batch, 3, cells.types());
            for (int cell = 0; cell < batch.size(); cell++) {
              Integer row = rows.get(Dimension.rank(batch.column(0), cell));
              Integer column = columns.get(Dimension.rank(batch.column(1), cell));
              if (row != null
                  && column != null
                  && isPosition(longitudes, latitudes, cell)
                  && !positions.put(
                      row, column, longitudes.doubles()[cell], latitudes.doubles()[cell])) {
                throw SqlState.BAD_DATA.error(
                    "the axes of %s disagree: the cell at %s = %s, %s = %s has more than one position",
                    table.title(),
                    down.field().name(),
                    down.text(down.steps().get(row)),
                    across.field().name(),
                    across.text(across.steps().get(column)));
              }
            }
          });
    }
    return positions;
  }

  private static Map<Long, Integer> numbers(GridSteps axis) {
    Map<Long, Integer> numbers = new HashMap<>();
    IntStream.range(0, axis.steps().size())
        .forEach(number -> numbers.putIfAbsent(axis.steps().get(number).rank(), number));
    return numbers;
  }

  private static Column asDoubles(Batch rows, int column, List<ColumnType> types) {
    return Evaluator.of(new Expr.Input(column, types.get(column)).castTo(ColumnType.DOUBLE))
        .evaluate(rows);
  }

  private static boolean isPosition(Column longitudes, Column latitudes, int row) {
    return !longitudes.isNull(row)
        && !latitudes.isNull(row)
        && Double.isFinite(longitudes.doubles()[row])
        && Math.abs(latitudes.doubles()[row]) <= 90;
  }
}
