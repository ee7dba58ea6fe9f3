package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.function.Conditions;
import dev.skewer.optimizer.rel.BatchRel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Draws out of each OR over a join what can be applied before the join.
 *
 * <pre>
 * (k = j AND x = 1 AND y = 2) OR (k = j AND x = 3 AND z = 4)   adds   k = j   and   x = 1 OR x = 3
 * </pre>
 *
 * <p>Both follow from the OR. Only comparisons of a column with a constant are copied, as they
 * cannot fail.
 */
final class Disjunctions {
  private Disjunctions() {}

  static RelNode apply(RelNode node) {
    RelNode rel = BatchRel.withInputs(node, Disjunctions::apply);
    RexBuilder builder = rel.getCluster().getRexBuilder();
    if (rel instanceof Filter filter && filter.getInput() instanceof Join) {
      return filter.copy(
          filter.getTraitSet(), filter.getInput(), drawOut(filter.getCondition(), builder));
    }
    return rel instanceof Join join
        ? join.copy(
            join.getTraitSet(),
            drawOut(join.getCondition(), builder),
            join.getLeft(),
            join.getRight(),
            join.getJoinType(),
            false)
        : rel;
  }

  private static RexNode drawOut(RexNode condition, RexBuilder builder) {
    List<RexNode> conjuncts = new ArrayList<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(condition)) {
      ImmutableBitSet columns = RelOptUtil.InputFinder.bits(conjunct);
      if (conjunct.isA(SqlKind.OR) && columns.cardinality() > 1) {
        List<List<RexNode>> choices =
            RelOptUtil.disjunctions(conjunct).stream().map(RelOptUtil::conjunctions).toList();
        List<RexNode> common =
            choices.get(0).stream()
                .filter(
                    part ->
                        RexUtil.isDeterministic(part)
                            && choices.stream().allMatch(choice -> choice.contains(part)))
                .toList();
        List<List<RexNode>> rests =
            choices.stream()
                .map(choice -> choice.stream().filter(part -> !common.contains(part)).toList())
                .toList();
        conjuncts.addAll(common);
        columns.forEach(
            column -> conjuncts.add(anyOf(rests, part -> tests(part, column), builder)));
        conjuncts.add(anyOf(rests, part -> true, builder));
      } else {
        conjuncts.add(conjunct);
      }
    }
    return Conditions.plain(RexUtil.composeConjunction(builder, conjuncts), builder);
  }

  /** TRUE if some choice has no part that is wanted. */
  private static RexNode anyOf(
      List<List<RexNode>> choices, Predicate<RexNode> wanted, RexBuilder builder) {
    List<RexNode> kept =
        choices.stream()
            .map(
                choice ->
                    RexUtil.composeConjunction(builder, choice.stream().filter(wanted).toList()))
            .toList();
    return kept.stream().anyMatch(RexNode::isAlwaysTrue)
        ? builder.makeLiteral(true)
        : RexUtil.composeDisjunction(builder, kept);
  }

  private static boolean tests(RexNode part, int column) {
    return part instanceof RexCall call
        && (call.isA(SqlKind.BINARY_COMPARISON) || call.isA(SqlKind.SEARCH))
        && call.getOperands().get(0) instanceof RexInputRef input
        && input.getIndex() == column
        && call.getOperands().get(1) instanceof RexLiteral;
  }
}
