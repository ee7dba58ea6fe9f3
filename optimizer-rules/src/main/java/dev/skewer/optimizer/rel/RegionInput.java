package dev.skewer.optimizer.rel;

import org.apache.calcite.adapter.enumerable.EnumerableConvention;
import org.apache.calcite.adapter.enumerable.EnumerableRel;
import org.apache.calcite.adapter.enumerable.EnumerableRelImplementor;
import org.apache.calcite.adapter.enumerable.JavaRowFormat;
import org.apache.calcite.adapter.enumerable.PhysType;
import org.apache.calcite.adapter.enumerable.PhysTypeImpl;
import org.apache.calcite.linq4j.Enumerable;
import org.apache.calcite.linq4j.tree.Blocks;
import org.apache.calcite.linq4j.tree.Expression;
import org.apache.calcite.linq4j.tree.Expressions;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.AbstractRelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.util.BuiltInMethod;

/** A leaf of a {@link CalciteRegion}: rows that generated code gets from its data context. */
public final class RegionInput extends AbstractRelNode implements EnumerableRel {
  private final int index;
  private final double estimatedRows;

  public RegionInput(RelOptCluster cluster, int index, RelDataType rowType, double estimatedRows) {
    super(cluster, cluster.traitSetOf(EnumerableConvention.INSTANCE));
    this.index = index;
    this.rowType = rowType;
    this.estimatedRows = estimatedRows;
  }

  /** The name under which the data context offers an input, as an Enumerable of Object arrays. */
  public static String variable(int index) {
    return "input" + index;
  }

  @Override
  public EnumerableRel.Result implement(
      EnumerableRelImplementor implementor, EnumerableRel.Prefer preference) {
    PhysType type =
        PhysTypeImpl.of(implementor.getTypeFactory(), getRowType(), JavaRowFormat.ARRAY, false);
    Expression rows =
        Expressions.call(
            implementor.getRootExpression(),
            BuiltInMethod.DATA_CONTEXT_GET.method,
            Expressions.constant(variable(index)));
    Expression typed = Expressions.convert_(rows, Enumerable.class);
    // Calcite's operators take a row of one column to be that column's value.
    return getRowType().getFieldCount() == 1
        ? implementor.result(
            PhysTypeImpl.of(implementor.getTypeFactory(), getRowType(), JavaRowFormat.SCALAR),
            Blocks.toFunctionBlock(Expressions.call(BuiltInMethod.SLICE0.method, typed)))
        : implementor.result(type, Blocks.toFunctionBlock(typed));
  }

  @Override
  public double estimateRowCount(RelMetadataQuery mq) {
    return estimatedRows;
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return writer.item("index", index);
  }
}
