package dev.skewer.optimizer.rule;

import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchAggregate;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.Interpolation;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.trait.Alignment;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Match;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalValues;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;

/**
 * The last look at a logical plan. It refuses whatever the nodes cannot run, and takes away the
 * fences, whose work is done.
 */
final class PlanCheck {
  private PlanCheck() {}

  static RelNode apply(RelNode rel) {
    if (rel instanceof Fence fence) {
      return apply(fence.getInput());
    }
    check(rel);
    // The planner converts the inputs of a logical operator, and those of a physical one must ask
    // for it.
    return BatchRel.withInputs(
        rel,
        input ->
            rel instanceof BatchRel
                ? BatchRel.aligned(apply(input), Alignment.NONE)
                : apply(input));
  }

  private static void check(RelNode rel) {
    CalciteTypes.columnTypes(rel);
    Consumer<RexNode> translation = node -> ExprTranslator.translate(rel, node);
    if (rel instanceof Filter filter) {
      translation.accept(filter.getCondition());
    } else if (rel instanceof Project project) {
      project.getProjects().forEach(translation);
    } else if (rel instanceof LogicalJoin join) {
      JoinCondition.of(join).rest().forEach(translation);
      JoinCondition.of(join).ranks().forEach(translation);
    } else if (rel instanceof Aggregate aggregate) {
      BatchAggregate.check(aggregate);
    } else if (rel instanceof Sort sort) {
      if (!Stream.of(sort.offset, sort.fetch)
          .allMatch(count -> count == null || count instanceof RexLiteral)) {
        throw SqlState.NOT_SUPPORTED.error("LIMIT and OFFSET take a number or a parameter");
      }
    } else if (!(rel instanceof BatchRel
        || rel instanceof Interpolation
        || rel instanceof LogicalValues
        || rel instanceof Union)) {
      throw SqlState.NOT_SUPPORTED.error("%s is not supported", title(rel));
    }
  }

  private static String title(RelNode rel) {
    return rel instanceof Match ? "MATCH_RECOGNIZE" : "this kind of table in FROM";
  }
}
