package dev.skewer.adapter.exec.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.grid.Cells;
import dev.skewer.node.operator.grid.FileCells;
import dev.skewer.node.operator.grid.Locator;
import dev.skewer.node.operator.grid.Sampler;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.Interpolation;
import dev.skewer.optimizer.rel.InterpolationJoin;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexNode;

/**
 * Runs an {@link InterpolationJoin}.
 *
 * <ol>
 *   <li>Each node locates its points, and slices them by the chunks that they need.
 *   <li>The planner gives each chunk with its points to a node, which unpacks it once and samples
 *       it.
 *   <li>A point between two chunks has got some of its corners from each. These are grouped, and
 *       blended.
 * </ol>
 */
public final class Interpolating {

  private final StageRunner runner;
  private final InterpolationJoin rel;
  private final Interpolation.Terms terms;
  private final GridInput input;
  private final BatchTable table;

  /** The table's columns that are read. The dimensions come first. */
  private final List<Integer> columns;

  private final Grid grid;

  private Interpolating(StageRunner runner, InterpolationJoin rel, GridInput input) {
    this.runner = runner;
    this.rel = rel;
    this.terms = rel.terms();
    this.input = input;
    this.table = input.scan().source();
    this.columns =
        Stream.of(
                table.dimensions(),
                Lists.transform(terms.keys(), Interpolation.Key::column),
                input.scan().columns())
            .flatMap(List::stream)
            .distinct()
            .toList();
    this.grid =
        table instanceof BatchTable.Stored stored
            ? new StoredGrid(runner, input.scan().getId(), stored, columns)
            : new FileGrid(runner, input.scan().getId(), input.scan().withColumns(columns), terms);
  }

  /** Runs the stages before the last one. */
  public static RowSource runUpTo(StageRunner runner, InterpolationJoin rel, RowSource points) {
    GridInput input = GridInput.of(rel.getRight());
    if (input != null) {
      return new Interpolating(runner, rel, input).runUpTo(points);
    }
    // The optimizer has found that no cell passes the grid's filter.
    List<ColumnType> types = CalciteTypes.columnTypes(rel);
    return !rel.terms().keepsUnmatched()
        ? CoordinatorRows.of(List.of(), types)
        : points.project(
            IntStream.range(0, types.size())
                .<Expr>mapToObj(
                    i ->
                        i < points.types().size()
                            ? new Expr.Input(i, types.get(i))
                            : Expr.Literal.of(null, types.get(i)))
                .toList());
  }

  private RowSource runUpTo(RowSource given) {
    List<GridSteps> steps = new ArrayList<>(grid.axes());
    List<Expr> onCells = new ArrayList<>();
    for (RexNode condition : input.conditions()) {
      int dimension = input.soleDimension(condition);
      if (dimension < 0) {
        onCells.add(translate(condition));
      } else {
        steps.set(dimension, steps.get(dimension).passing(translate(condition), columns));
      }
    }
    steps.replaceAll(axis -> terms.names(axis.column()) ? axis.ordered() : axis);
    List<Sampling.Axis> axes = new ArrayList<>(Lists.transform(steps, this::axisOf));
    RowSource points = runCurved(given, steps, axes);
    Sampling sampling = sampling(points.types(), steps, axes, onCells);
    RowSource sampled =
        grid instanceof FileGrid files && files.isOutOfReach()
            ? here(points, sampling)
            : runOnNodes(points, sampling);
    return sampled.pick(
        Iterables.concat(
            Batch.columnRange(0, given.types().size()),
            Batch.columnRange(points.types().size(), sampling.resultTypes().size())));
  }

  /** An expression over the plan's scan, as one over the columns that are read. */
  private Expr translate(RexNode node) {
    return JoinSpec.renumber(
        ExprTranslator.translate(rel, node),
        column -> columns.indexOf(input.scan().columns().get(column)));
  }

  private Sampling.Axis axisOf(GridSteps steps) {
    Sampling.Use nearest =
        terms.skipsNulls() && !terms.linear() ? Sampling.Use.SURROUNDING : Sampling.Use.NEAREST;
    return terms.keys().stream()
        .filter(key -> key.column() == steps.column())
        .findFirst()
        .map(key -> steps.toAxis(key.linear() ? Sampling.Use.LINEAR : nearest, key.point()))
        .orElseGet(() -> steps.toAxis(Sampling.Use.FREE, -1));
  }

  /**
   * If ON names latitudes and longitudes of two dimensions, this puts those dimensions among the
   * axes.
   */
  private RowSource runCurved(RowSource points, List<GridSteps> steps, List<Sampling.Axis> axes) {
    List<Interpolation.Key> others =
        terms.keys().stream()
            .filter(key -> steps.stream().noneMatch(axis -> axis.column() == key.column()))
            .toList();
    if (others.isEmpty()) {
      return points;
    }
    CurvedAxes curved = new CurvedAxes(runner, table, grid, terms, others);
    List<Integer> plane = curved.plane();
    for (int i = 0; i < plane.size(); i++) {
      axes.set(
          plane.get(i), CurvedAxes.byNumber(axes.get(plane.get(i)), points.types().size() + i));
    }
    return curved.runUpTo(points, steps.get(plane.get(0)), steps.get(plane.get(1)));
  }

  private Sampling sampling(
      List<ColumnType> pointTypes,
      List<GridSteps> steps,
      List<Sampling.Axis> axes,
      List<Expr> onCells) {
    List<Sampling.Result> results = new ArrayList<>();
    List<Expr> values = new ArrayList<>();
    for (RexNode column : input.columns()) {
      int axis = Lists.transform(steps, GridSteps::column).indexOf(input.tableColumn(column));
      results.add(new Sampling.Result(CalciteTypes.columnType(column.getType()), axis));
      if (axis < 0) {
        values.add(translate(column));
      }
    }
    Expr filter =
        onCells.isEmpty() ? null : new Expr.Call(Expr.Builtin.AND, onCells, ColumnType.BOOLEAN);
    return new Sampling(
        axes,
        terms.linear(),
        terms.skipsNulls(),
        terms.keepsUnmatched(),
        pointTypes,
        results,
        grid.source(steps, axes, filter, values));
  }

  private RowSource runOnNodes(RowSource points, Sampling sampling) {
    Stage located =
        runner
            .runOnNodes(points)
            .thenByNode(
                (node, rows) -> new Operator.Locate(rows, sampling, runner.firstRowNumber(node)));
    UnitMapping byUnit =
        new UnitMapping.ByColumn(
            Sampling.Tag.UNIT.after(points.types().size()), sampling.source().units() + 1);
    // A point whose chunk has no cells still gets its row, so the units are those of a LEFT join.
    JoinSpec spec =
        new JoinSpec(
            JoinSpec.Kind.LEFT,
            sampling,
            List.of(),
            List.of(),
            null,
            sampling.locatedTypes(),
            grid.unitTypes(),
            null);
    Stage sampled =
        JoinPipeline.runUpToJoin(
            new JoinContext(runner, rel, spec, List.of()),
            () -> grid.units(spec, runner.runPartition(located, byUnit, null)));
    return sampling.mayShare() ? runBlending(runner.runHold(sampled), sampling) : sampled;
  }

  private Stage runBlending(PartitionedRows sampled, Sampling sampling) {
    int width = sampling.resultTypes().size();
    int number = Sampling.Tag.SHARED.after(width);
    Expr finished =
        Expr.call(
            Expr.Builtin.IS_NULL, ColumnType.BOOLEAN, new Expr.Input(number, ColumnType.BIGINT));
    RowSource corners =
        sampled.reread(false).filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, finished));
    return JoinPipeline.runUpToGrouping(
            runner, rel, corners, List.of(number, Sampling.Tag.PROFILE.after(width)))
        .then(units -> new Operator.Blend(units, sampling))
        .union(sampled.reread(true).filter(finished).toStage().pick(Batch.columnRange(0, width)));
  }

  /** The coordinator takes the whole grid as one block, so no point is shared. */
  private RowSource here(RowSource points, Sampling given) {
    runner
        .execution()
        .note(
            rel,
            "run by the coordinator; a node samples a file only under its --allow and at the same path");
    Sampling sampling =
        given.withAxes(given.axes().stream().map(Sampling.Axis::asOneBlock).toList());
    QueryContext query = runner.execution().context();
    Locator locator = new Locator(sampling, 0, query);
    Sampler sampler = new Sampler(sampling);
    Cells cells = new FileCells(sampling, file -> requireNonNull(file.opened()), query.tallies());
    return new CoordinatorRows(
        () ->
            runner
                .runAndGather(points)
                .flatMap(locator::locate)
                .flatMap(
                    located -> {
                      List<Batch> rows = new ArrayList<>();
                      sampler.sample(located, cells, rows::add);
                      return rows.iterator();
                    }),
        sampling.sampledTypes());
  }
}
