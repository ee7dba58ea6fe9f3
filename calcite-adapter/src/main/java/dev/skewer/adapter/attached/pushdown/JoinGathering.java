package dev.skewer.adapter.attached.pushdown;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Marks each join that reads an engine as a {@link CrossEngineJoin}, and gathers into it what can
 * run at each of its hosts.
 *
 * <p>Rows with equal keys meet at one host, so any equi-join is the union of its hosts' joins. The
 * same holds for inner joins on one key (Gupta, section 7.1), which so become a single shuffle; for
 * filters and projections above; and for counts, sums and extremes, if they are merged afterwards.
 */
final class JoinGathering {
  /** Up to this many digits, no host's sum can overflow when the total does not. */
  private static final int SAFE_DIGITS = 24;

  private final boolean pushes;

  JoinGathering(boolean pushes) {
    this.pushes = pushes;
  }

  RelNode apply(RelNode original) {
    if (original instanceof ShuffleJoin join) {
      return gather(join);
    }
    RelNode rel =
        Pushdown.withInputs(original, original.getInputs().stream().map(this::apply).toList());
    if (rel.getInputs().size() != 1
        || !(rel.getInput(0) instanceof CrossEngineJoin join)
        || !join.isPortable()) {
      return rel;
    }
    boolean merges =
        rel instanceof Aggregate aggregate
            && !join.hosts().isEmpty()
            && aggregate.getAggCallList().stream().allMatch(call -> merger(call, join) != null);
    if (!(rel instanceof Filter || rel instanceof Project || merges)) {
      return rel;
    }
    CrossEngineJoin wider = new CrossEngineJoin(Pushdown.withInputs(rel, join.getInputs()), null);
    if (!wider.isPortable()) {
      return rel;
    }
    return rel instanceof Aggregate aggregate ? merge(aggregate, wider) : wider;
  }

  private RelNode gather(ShuffleJoin join) {
    JoinCondition condition = JoinCondition.of(join);
    WithinShape within = condition.shape();
    List<Integer> chosen;
    // No engine is trusted with intervals, lists or NUMERIC values.
    boolean sendable =
        join.getInputs().stream()
            .flatMap(input -> CalciteTypes.columnTypes(input).stream())
            .allMatch(type -> type.kind().isScalar() && !type.equals(ColumnType.NUMERIC));
    if (!pushes || !sendable || !condition.operands().isEmpty()) {
      chosen = List.of();
    } else if (within != null) {
      chosen = IntStream.range(0, condition.keys().size()).boxed().toList();
    } else {
      Function<Integer, Boolean> goesOn =
          key ->
              continues(join.getLeft(), condition.leftKeys().get(key))
                  || continues(join.getRight(), condition.rightKeys(join).get(key));
      chosen = strictKeys(condition).boxed().max(Comparator.comparing(goesOn)).stream().toList();
    }
    RelNode body = sides(join, chosen);
    if (CrossEngineJoin.inputsOf(body).anyMatch(input -> input.scan() != null)) {
      return new CrossEngineJoin(body, within == null ? null : within.shape());
    }
    return unmarked(body);
  }

  private RelNode sides(Join join, List<Integer> chosen) {
    JoinCondition condition = JoinCondition.of(join);
    JoinRelType type = join.getJoinType();
    boolean goesOn = type == JoinRelType.INNER && condition.shape() == null && chosen.size() == 1;
    List<Integer> leftKeys = chosen.stream().map(condition.leftKeys()::get).toList();
    List<Integer> rightKeys = chosen.stream().map(condition.rightKeys(join)::get).toList();
    boolean keepsLeft = type.generatesNullsOnRight() || type == JoinRelType.ANTI;
    RelNode left = side(join.getLeft(), leftKeys, !keepsLeft, goesOn);
    RelNode right = side(join.getRight(), rightKeys, !type.generatesNullsOnLeft(), goesOn);
    return Pushdown.withInputs(join, List.of(left, right));
  }

  private RelNode side(RelNode rel, List<Integer> keys, boolean dispensable, boolean goesOn) {
    if (rel instanceof Realign) {
      return Pushdown.withInputs(rel, List.of(side(rel.getInput(0), keys, dispensable, goesOn)));
    } else if (!goesOn || !continues(rel, keys.get(0))) {
      return new JoinInput(apply(rel), keys, dispensable);
    } else if (rel instanceof Join join) {
      return sides(join, List.of(keyAt(join, keys.get(0))));
    }
    return Pushdown.withInputs(
        rel, List.of(side(rel.getInput(0), List.of(below(rel, keys.get(0))), true, true)));
  }

  /** Whether the column is a key of an inner join below, which reads an engine. */
  private static boolean continues(RelNode rel, int column) {
    if (rel instanceof Join join) {
      return keyAt(join, column) >= 0 && !Pushdown.engines(join).isEmpty();
    }
    return (rel instanceof Realign || rel instanceof Filter || rel instanceof Project)
        && below(rel, column) >= 0
        && continues(rel.getInput(0), below(rel, column));
  }

  /** The input's column that an output column passes on, or -1. */
  private static int below(RelNode rel, int column) {
    if (rel instanceof Project project) {
      return project.getProjects().get(column) instanceof RexInputRef input ? input.getIndex() : -1;
    }
    return column;
  }

  private static int keyAt(Join join, int column) {
    JoinCondition condition = JoinCondition.of(join);
    int leftCount = join.getLeft().getRowType().getFieldCount();
    return join.getJoinType() != JoinRelType.INNER || condition.shape() != null
        ? -1
        : strictKeys(condition)
            .filter(
                key ->
                    condition.leftKeys().get(key) == column
                        || condition.rightKeys(join).get(key) + leftCount == column)
            .findFirst()
            .orElse(-1);
  }

  /** The keys on which NULL matches nothing. */
  private static IntStream strictKeys(JoinCondition condition) {
    return IntStream.range(0, condition.keys().size())
        .filter(key -> !condition.nullsMatch().get(key));
  }

  private static RelNode unmarked(RelNode rel) {
    return rel instanceof JoinInput
        ? rel.getInput(0)
        : Pushdown.withInputs(rel, rel.getInputs().stream().map(JoinGathering::unmarked).toList());
  }

  private static RelNode merge(Aggregate aggregate, CrossEngineJoin parts) {
    int keys = aggregate.getGroupCount();
    List<AggregateCall> calls = new ArrayList<>();
    for (AggregateCall call : aggregate.getAggCallList()) {
      calls.add(
          AggregateCall.create(
              requireNonNull(merger(call, aggregate.getInput())),
              false,
              false,
              false,
              List.of(),
              List.of(keys + calls.size()),
              -1,
              null,
              RelCollations.EMPTY,
              call.getType(),
              call.getName()));
    }
    return aggregate.copy(aggregate.getTraitSet(), parts, ImmutableBitSet.range(keys), null, calls);
  }

  private static @Nullable SqlAggFunction merger(AggregateCall call, RelNode input) {
    return switch (call.getAggregation().getKind()) {
      case COUNT -> SqlStdOperatorTable.SUM0;
      case MIN, MAX -> call.getAggregation();
      case SUM, SUM0 -> {
        ColumnType type = CalciteTypes.columnTypes(input).get(call.getArgList().get(0));
        yield type.kind() == ColumnType.Kind.BIGINT || type.precision() > SAFE_DIGITS
            ? null
            : call.getAggregation();
      }
      default -> null;
    };
  }
}
