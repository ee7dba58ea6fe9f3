package dev.skewer.adapter.exec.operator;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.SpatialUnits;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Metric;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.UnitMapping;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * NEAREST with a radius that is wide or absent, at a cost that does not depend on it. The right
 * side is cut into units, and none of its rows is copied.
 *
 * <ol>
 *   <li>Each left row finds its k nearest in the unit that is nearest to it. If no other unit lies
 *       as close as the last of them, they are its answer. That holds for most rows.
 *   <li>Each other row goes to all units that do lie as close, and gets their k nearest.
 *   <li>Those are brought together by left row, and ranked once more.
 * </ol>
 */
final class NearestJoin {
  /** With a radius this small, the units are cut across whichever axis is longest. */
  private static final double TINY_RADIUS = 1e-9;

  private final JoinContext join;
  private final StageRunner runner;
  private final JoinSpec spec;
  private final JoinSpec.Ranking ranking;
  private final Shape shape;

  NearestJoin(JoinContext join) {
    this.join = join;
    this.runner = join.runner();
    this.shape = requireNonNull(join.spec().shape());
    this.spec =
        join.spec()
            .withMethod(
                new JoinSpec.Similarity(
                    shape,
                    null,
                    join.spec().watches(JoinSpec.Watch.CANDIDATES)
                        ? Set.of(JoinSpec.Watch.CANDIDATES)
                        : Set.of()));
    this.ranking = requireNonNull(spec.ranking());
  }

  /** Whether a join has no other way to run well. */
  static boolean isNeededFor(JoinSpec spec) {
    Metric metric = spec.metric();
    return metric != null && metric.farthestKey() == Double.POSITIVE_INFINITY;
  }

  /** It finds too few pairs to count them by distance. */
  static boolean canRun(JoinSpec spec) {
    return spec.metric() != null && !spec.watches(JoinSpec.Watch.DISTANCES);
  }

  Stage runUpTo(BySide<RowSource> inputs, double rightRows) {
    Factor first = shape.factors().get(0);
    Shape narrow =
        shape.with(
            0,
            first instanceof Factor.Cap
                ? new Factor.Cap(TINY_RADIUS, 1)
                : new Factor.Ball(first.width(), 2, TINY_RADIUS));
    SpatialUnits right =
        SpatialUnits.runTree(
            join, inputs.right(), new UnitMapping.Space(narrow, spec.rightKeys()), -1, rightRows);
    UnitMapping.ByTree tree = right.tree();
    UnitMapping.ByNearest units =
        new UnitMapping.ByNearest(
            new UnitMapping.ByTree(
                new UnitMapping.Space(shape, spec.leftKeys()),
                tree == null ? new int[0] : tree.axes(),
                tree == null ? new double[0] : tree.cuts()),
            right.regions());
    JoinContext atHome = join.with(spec.withRanking(ranking.in(new JoinSpec.Home(units))));
    atHome.note("nearest neighbours: each left row searches the nearest unit of the right side");
    PartitionedRows found =
        runner.runHold(
            runRound(atHome, runner.runPartition(inputs.left(), units, null), right.slices())
                .keeping(right.slices().exchanges()));
    int key = spec.outputTypes().size();
    Expr finished =
        Expr.call(Expr.Builtin.IS_NULL, ColumnType.BOOLEAN, new Expr.Input(key, ColumnType.DOUBLE));
    RowSource open =
        found
            .reread(false)
            .filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, finished))
            .pick(Iterables.concat(Batch.columnRange(0, spec.leftTypes().size()), List.of(key)));
    return runFurther(Shuffles.numbered(runner, open), units, right.slices())
        .union(found.reread(true).filter(finished).toStage().pick(Batch.columnRange(0, key)));
  }

  /** The open rows have their key and their number after their own columns. */
  private Stage runFurther(Stage open, UnitMapping.ByNearest units, PartitionedRows right) {
    int key = spec.leftTypes().size();
    PartitionedRows left =
        runner.runPartition(open, new UnitMapping.ByKeyDistance(units, key), null);
    if (left.totalCells() == 0) {
      runner.forget(Stream.concat(left.exchanges().stream(), right.exchanges().stream()).toList());
      return Stage.of(Map.of(), spec.outputTypes());
    }
    JoinSpec further =
        spec.over(open.types(), spec.rightTypes())
            .withRanking(ranking.in(new JoinSpec.Further(key)));
    Stage pairs =
        runRound(
                join.step(
                    further,
                    join.workers(),
                    "searches further units for the left rows near a border"),
                left,
                right)
            .pick(
                Iterables.concat(
                    Batch.columnRange(0, key),
                    Batch.columnRange(key + 2, further.pairTypes().size()),
                    List.of(key + 1)));
    JoinSpec passed =
        new JoinSpec(
            spec.kind(),
            spec.method(),
            spec.leftKeys(),
            spec.rightKeys(),
            null,
            spec.leftTypes(),
            spec.rightTypes(),
            ranking);
    return Shuffles.runByHash(runner, pairs, pairs.types().size() - 1, (double) left.totalCells())
        .then(rows -> new Operator.Choose(rows, passed));
  }

  private Stage runRound(JoinContext round, PartitionedRows left, PartitionedRows right) {
    return JoinPipeline.runUpToJoin(
        round,
        () ->
            SlicedUnits.of(
                round.spec(),
                new BySide<>(left, right),
                unit -> (double) left.cellsOf(unit) * (double) ranking.keep()));
  }
}
