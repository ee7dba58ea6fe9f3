package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.optimizer.function.Conditions;
import dev.skewer.optimizer.function.ConstantFolder;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;

/** Puts values in place of the parameters of a finished plan. */
final class LateBinding {
  private LateBinding() {}

  /**
   * Whether only filters and projections have parameters. Elsewhere a value could lead to a better
   * plan.
   */
  static boolean suits(RelNode rel) {
    return !(rel instanceof Federated)
        && (rel instanceof BatchFilter || rel instanceof BatchProject || !hasParameter(rel))
        && rel.getInputs().stream().allMatch(LateBinding::suits);
  }

  /** A copy, so that the plan can serve again. */
  static RelNode bind(RelNode rel, List<?> values) {
    RelNode copy =
        rel.getInputs().isEmpty()
            ? rel
            : rel.copy(
                rel.getTraitSet(),
                rel.getInputs().stream().map(input -> bind(input, values)).toList());
    if (!hasParameter(copy)) {
      return copy;
    }
    RexBuilder builder = rel.getCluster().getRexBuilder();
    RexShuttle binder =
        new RexShuttle() {
          @Override
          public RexNode visitDynamicParam(RexDynamicParam mark) {
            return builder.makeAbstractCast(
                mark.getType(),
                builder.makeLiteral(ValueText.format(requireNonNull(values.get(mark.getIndex())))),
                false);
          }
        };
    RexShuttle folder = ConstantFolder.shuttle(builder);
    UnaryOperator<RexNode> bound = node -> node.accept(binder).accept(folder);
    if (copy instanceof Project project) {
      List<RexNode> columns =
          project.getProjects().stream()
              .map(node -> builder.makeAbstractCast(node.getType(), bound.apply(node), false))
              .toList();
      return project.copy(copy.getTraitSet(), copy.getInput(0), columns, copy.getRowType());
    }
    RexNode condition = Conditions.plain(bound.apply(((Filter) copy).getCondition()), builder);
    return ((Filter) copy).copy(copy.getTraitSet(), copy.getInput(0), condition);
  }

  private static boolean hasParameter(RelNode rel) {
    AtomicBoolean found = new AtomicBoolean();
    rel.accept(
        new RexShuttle() {
          @Override
          public RexNode visitDynamicParam(RexDynamicParam mark) {
            found.set(true);
            return mark;
          }
        });
    return found.get();
  }
}
