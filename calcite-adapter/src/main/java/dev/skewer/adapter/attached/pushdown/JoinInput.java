package dev.skewer.adapter.attached.pushdown;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/**
 * One input of a {@link CrossEngineJoin}. It is a filter whose condition is found at run time: the
 * rows whose join units are left to Skewer's nodes.
 */
public final class JoinInput extends Filter implements Federated {
  private final List<Integer> keys;
  private final boolean dispensable;

  /**
   * @param keys the column that units are cut by, or the axes of a shape; none if there is neither
   * @param dispensable whether a row whose key matches nothing can be left out
   */
  JoinInput(RelNode input, List<Integer> keys, boolean dispensable) {
    super(
        input.getCluster(),
        input.getTraitSet(),
        input,
        input.getCluster().getRexBuilder().makeLiteral(true));
    this.keys = keys;
    this.dispensable = dispensable;
  }

  public List<Integer> keys() {
    return keys;
  }

  public boolean isDispensable() {
    return dispensable;
  }

  public List<ColumnType> types() {
    return CalciteTypes.columnTypes(getRowType());
  }

  /** The engine's query that the rows come from, through filters and projections at most. */
  public @Nullable EngineScan scan() {
    RelNode rel = input;
    while (rel instanceof BatchFilter || rel instanceof BatchProject) {
      rel = rel.getInput(0);
    }
    return rel instanceof EngineScan scan ? scan : null;
  }

  /** The engine in which the rows can be joined where they are. */
  public @Nullable Engine host() {
    return input instanceof EngineScan scan
            && scan.engine().hostsJoins()
            && scan.select().repeatable()
        ? scan.engine()
        : null;
  }

  @Override
  public Filter copy(RelTraitSet traits, RelNode newInput, RexNode newCondition) {
    return new JoinInput(newInput, keys, dispensable);
  }

  @Override
  public String describe() {
    EngineScan scan = scan();
    return "Input from " + (scan == null ? "Skewer" : "engine " + scan.engine().name());
  }
}
