package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.rel.Unnest;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.tools.RelBuilder;

/**
 * Moves the conjuncts that read no element below an {@link Unnest}, which only repeats the other
 * columns.
 *
 * <pre>
 * Filter(id = 1 AND x &gt; 0, Unnest(x))   becomes   Filter(x &gt; 0, Unnest(x, Filter(id = 1)))
 * </pre>
 */
final class UnnestFilterRule extends PlainRule<Filter> {
  UnnestFilterRule() {
    super(Filter.class);
  }

  @Override
  List<RelNode> alternatives(Filter filter, RelBuilder builder) {
    if (!(filter.getInput().stripped() instanceof Unnest unnest)) {
      return List.of();
    }
    List<RexNode> staying = new ArrayList<>(RelOptUtil.conjunctions(filter.getCondition()));
    List<RexNode> moving =
        staying.stream()
            .filter(
                node ->
                    RexUtil.isDeterministic(node)
                        && RelOptUtil.InputFinder.bits(node).nextSetBit(0) > unnest.lists())
            .toList();
    if (moving.isEmpty()) {
      return List.of();
    }
    staying.removeAll(moving);
    RelNode input = builder.push(unnest.getInput()).filter(RexUtil.shift(moving, -1)).build();
    return List.of(builder.push(new Unnest(input, unnest.lists())).filter(staying).build());
  }
}
