package dev.skewer.optimizer.rel;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;

/** Rows written in the statement. */
public final class BatchValues extends org.apache.calcite.rel.core.Values implements BatchRel {
  public BatchValues(org.apache.calcite.rel.core.Values values) {
    super(
        values.getCluster(),
        values.getRowType(),
        values.getTuples(),
        BatchRel.traits(values.getCluster(), Alignment.NONE));
  }

  public Batch batch() {
    return dev.skewer.node.data.column.Values.batch(
        CalciteTypes.columnTypes(getRowType()),
        tuples.stream().map(tuple -> tuple.stream().map(ExprTranslator::value).toList()).toList());
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new BatchValues(this);
  }

  @Override
  public String describe() {
    return "Values (" + tuples.size() + (tuples.size() == 1 ? " row)" : " rows)");
  }
}
