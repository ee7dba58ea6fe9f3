package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.sql.type.SqlTypeName;

/** The connected groups of its input's pairs of ids, which have one type and are not NULL. */
public final class MatchGroups extends SingleRel implements BatchRel {
  public MatchGroups(RelNode pairs) {
    super(pairs.getCluster(), BatchRel.traits(pairs.getCluster(), Alignment.NONE), pairs);
  }

  @Override
  protected RelDataType deriveRowType() {
    RelDataTypeFactory types = getCluster().getTypeFactory();
    RelDataType id =
        types.createTypeWithNullability(input.getRowType().getFieldList().get(0).getType(), true);
    return types
        .builder()
        .add("id", id)
        .add("group_id", id)
        .add("group_size", SqlTypeName.BIGINT)
        .nullable(true)
        .build();
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new MatchGroups(sole(inputs));
  }

  @Override
  public String describe() {
    return "Connected groups of " + RexText.names(List.of(0, 1), input);
  }
}
