package dev.skewer.optimizer.rel;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.SingleRel;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.sql.type.SqlTypeName;

/**
 * Makes a row of each element of the lists in the input's first columns. It has the elements, their
 * number from 1, and the input's other columns.
 */
public final class Unnest extends SingleRel implements BatchRel {
  /** How many elements a list is taken to have. */
  static final int USUAL_LENGTH = 10;

  private final int lists;

  public Unnest(RelNode input, int lists) {
    super(input.getCluster(), BatchRel.traits(input.getCluster(), Alignment.NONE), input);
    this.lists = lists;
  }

  public int lists() {
    return lists;
  }

  @Override
  protected RelDataType deriveRowType() {
    RelDataTypeFactory types = getCluster().getTypeFactory();
    RelDataTypeFactory.Builder row = types.builder();
    List<RelDataTypeField> fields = input.getRowType().getFieldList();
    for (RelDataTypeField list : fields.subList(0, lists)) {
      RelDataType element = list.getType().getComponentType();
      if (element == null) {
        throw SqlState.NOT_SUPPORTED.error("UNNEST takes lists, and not %s", list.getType());
      }
      row.add(list.getName(), types.createTypeWithNullability(element, true));
    }
    return row.add("ordinality", SqlTypeName.INTEGER)
        .addAll(fields.subList(lists, fields.size()))
        .uniquify()
        .build();
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Unnest(sole(inputs), lists);
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return super.explainTerms(writer).item("lists", lists);
  }

  @Override
  public String describe() {
    return "Unnest " + RexText.names(Batch.columnRange(0, lists), input);
  }
}
