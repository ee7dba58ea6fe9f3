package dev.skewer.adapter.join;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.Expr;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Partition;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Composes every kind of similarity join from those in which each left cell sees all its matches in
 * one place: inner, LEFT, semi and anti, with or without NEAREST. A right cell is in many units, so
 * what depends on all its pairs takes another step:
 *
 * <pre>
 *   RIGHT                the LEFT join of the swapped sides, under the mirrored shape
 *   FULL                 the LEFT join, and the anti join of the swapped sides
 *   ONE TO ONE           number the rows, find all pairs, and settle them by right row
 *   outer with ranking   number the rows, and add those whose numbers were not chosen
 * </pre>
 */
final class SimilarityJoin {
  private final JoinRun given;
  private final Run run;
  private final JoinCondition condition;
  private final List<Double> estimates;
  private final double rows;
  private JoinSpec spec;

  SimilarityJoin(JoinRun join, JoinCondition condition, List<Double> estimates) {
    this.given = join;
    this.run = join.run();
    this.condition = condition;
    this.estimates = estimates;
    this.rows = Collections.max(estimates);
    this.spec = join.spec();
  }

  Fragment plan(Fragment leftRows, Fragment rightRows) {
    WithinShape within = requireNonNull(condition.shape());
    WithinShape.Ranking ranking = within.ranking();
    JoinSpec.Kind kind = spec.kind();
    boolean twice = !condition.radii().isEmpty() || (ranking == null && kind == JoinSpec.Kind.FULL);
    Fragment left = twice ? rereadable(leftRows) : leftRows;
    Fragment right = twice ? rereadable(rightRows) : rightRows;
    spec =
        spec.withMethod(
            new JoinSpec.Similarity(
                new RowRadii(given, left, right).scale(within, condition.radii()),
                given.settings().matchDistances()));
    if (ranking != null && (ranking.oneToOne() || kind.keepsUnmatched(false))) {
      return rankedWithIds(ranking, left, right);
    } else if (!kind.keepsUnmatched(false)) {
      return direct(
          spec.withRanking(ranking == null ? null : new JoinSpec.Ranking(ranking.keep(), false)),
          left,
          right);
    } else if (kind == JoinSpec.Kind.RIGHT) {
      return swapped(JoinSpec.Kind.LEFT, left, right)
          .pick(
              Iterables.concat(
                  range(width(false), width(false) + width(true)), range(0, width(false))));
    }
    Fragment.Staged unmatched =
        Sliced.held(run, padded(swapped(JoinSpec.Kind.ANTI, left, right), false)).again(true);
    return direct(spec.withKind(JoinSpec.Kind.LEFT), left, right).and(unmatched);
  }

  private Fragment.Staged direct(JoinSpec part, Fragment left, Fragment right) {
    return direct(part, List.of(left, right), estimates);
  }

  private Fragment.Staged swapped(JoinSpec.Kind kind, Fragment left, Fragment right) {
    return direct(spec.swapped(kind), List.of(right, left), Lists.reverse(estimates));
  }

  private Fragment.Staged direct(JoinSpec part, List<Fragment> inputs, List<Double> sizes) {
    JoinRun join = given.with(part);
    if (join.workers().isEmpty()
        && inputs.get(0) instanceof Fragment.Stored a
        && inputs.get(1) instanceof Fragment.Stored b
        && ChunkPairing.suits(join, a, b)) {
      ChunkPairing chunks = new ChunkPairing(join, a, b);
      if (chunks.isSparse()) {
        return new ChunkPairPlan(join, chunks).plan();
      }
    }
    List<Fragment> pruned = RuntimePruning.run(join, inputs, sizes, true);
    return LateColumns.join(
            join,
            pruned,
            (narrow, sides) ->
                new SimilarityUnits(narrow, true).of(sides.get(0), sides.get(1), rows))
        .orElseGet(
            () ->
                UnitAssignment.plan(
                    join, new SimilarityUnits(join, false).of(pruned.get(0), pruned.get(1), rows)));
  }

  private Fragment rankedWithIds(
      WithinShape.Ranking ranking, Fragment leftRows, Fragment rightRows) {
    Sliced left = numbered(leftRows);
    Sliced right = numbered(rightRows);
    int leftId = width(true);
    int rightId = leftId + 1 + width(false);
    Expr residual =
        spec.residual() == null
            ? null
            : JoinSpec.renumber(spec.residual(), column -> column < leftId ? column : column + 1);
    JoinSpec pairSpec =
        new JoinSpec(
            JoinSpec.Kind.INNER,
            spec.method(),
            spec.leftKeys(),
            spec.rightKeys(),
            residual,
            left.types(),
            right.types(),
            new JoinSpec.Ranking(ranking.keep(), ranking.oneToOne()));
    Fragment.Staged pairs =
        direct(
            pairSpec,
            left.again(!spec.kind().keepsUnmatched(true)),
            right.again(!spec.kind().keepsUnmatched(false)));
    Fragment.Staged winners = ranking.oneToOne() ? oneToOne(pairs, leftId, rightId) : pairs;
    Iterable<Integer> withoutIds = Iterables.concat(range(0, leftId), range(leftId + 1, rightId));
    if (spec.kind() == JoinSpec.Kind.INNER) {
      return winners.pick(withoutIds);
    }
    Sliced chosen = Sliced.held(run, winners);
    Fragment.Staged result = (Fragment.Staged) chosen.again(false).pick(withoutIds);
    for (boolean isLeft : List.of(true, false)) {
      if (spec.kind().keepsUnmatched(isLeft)) {
        Sliced side = isLeft ? left : right;
        JoinRun anti =
            new JoinRun(
                run,
                given.rel(),
                new JoinSpec(
                    JoinSpec.Kind.ANTI,
                    new JoinSpec.Hash(List.of(false)),
                    List.of(width(isLeft)),
                    List.of(0),
                    null,
                    side.types(),
                    List.of(ColumnType.BIGINT),
                    null),
                given.workers());
        anti.note("finds the %s rows that were not chosen", isLeft ? "left" : "right");
        Sides sides =
            new KeyedUnits(anti)
                .of(
                    () -> side.again(true),
                    () -> chosen.again(false).pick(List.of(isLeft ? leftId : rightId)),
                    List.of((double) side.totalCells(), (double) chosen.totalCells()),
                    Optional::empty);
        result =
            result.and(
                Sliced.held(run, padded(UnitAssignment.plan(anti, sides), isLeft)).again(true));
      }
    }
    return result;
  }

  /**
   * Settles each right row's closed contests where its pairs meet, and the open ones on one node.
   */
  private Fragment.Staged oneToOne(Fragment.Staged pairs, int leftId, int rightId) {
    int distance = rightId + 1;
    int flag = distance + 1;
    List<Integer> order =
        ImmutableList.copyOf(
            Iterables.concat(
                List.of(distance),
                Lists.transform(spec.rightKeys(), key -> leftId + 1 + key),
                spec.leftKeys(),
                range(leftId + 1, rightId),
                range(0, leftId),
                List.of(rightId, leftId)));
    int nodes = given.nodes().size();
    UnitMapping byRightRow =
        new UnitMapping.ByKey(
            List.of(rightId),
            List.of(),
            new Partition.Hashed(given.unitsFor(rows), List.of()),
            -1,
            null);
    Sliced settled =
        Sliced.held(
            run,
            Sliced.by(run, pairs, byRightRow, null)
                .collect(run, unit -> unit % nodes)
                .then(input -> new Operator.Settle(input, order, leftId, rightId, flag, false)));
    Expr open = new Expr.Input(flag, ColumnType.BOOLEAN);
    Fragment.Staged contested =
        Sliced.held(run, settled.again(false).filter(open))
            .collect(run, unit -> 0)
            .then(input -> new Operator.Settle(input, order, leftId, rightId, flag, true));
    return contested.and(
        (Fragment.Staged)
            settled.again(true).filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, open)));
  }

  private Fragment rereadable(Fragment input) {
    return input instanceof Fragment.Stored ? input : Sliced.held(run, input).again(false);
  }

  /** The rows with a last column that numbers them, kept so that the numbers stay the same. */
  private Sliced numbered(Fragment input) {
    Fragment.Staged staged =
        input instanceof Fragment.Remote remote
            ? remote.staged()
            : Sliced.held(run, input).again(true);
    Map<String, Operator> operators =
        Maps.transformEntries(
            staged.operators(),
            (node, operator) ->
                new Operator.Numbered(
                    requireNonNull(operator), (long) given.nodes().indexOf(node) << 44));
    return Sliced.held(
        run,
        new Fragment.Staged(
            operators,
            new Operator.Numbered(new Operator.Upload(staged.types()), 0).types(),
            staged.spent(),
            staged.observer()));
  }

  /** One side's rows, which may have a number after them, with NULLs for the other side. */
  private Fragment padded(Fragment side, boolean isLeft) {
    List<ColumnType> types = spec.pairTypes();
    int first = isLeft ? 0 : width(true);
    return side.project(
        range(0, types.size()).stream()
            .<Expr>map(
                column ->
                    column >= first && column < first + width(isLeft)
                        ? new Expr.Input(column - first, types.get(column))
                        : Expr.Literal.of(null, types.get(column)))
            .toList());
  }

  private int width(boolean left) {
    return (left ? spec.leftTypes() : spec.rightTypes()).size();
  }

  private static List<Integer> range(int from, int to) {
    return IntStream.range(from, to).boxed().toList();
  }
}
