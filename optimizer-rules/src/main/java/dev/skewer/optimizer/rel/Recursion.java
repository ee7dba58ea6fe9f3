package dev.skewer.optimizer.rel;

import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.BiRel;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/**
 * WITH RECURSIVE: the rows of the left input, and then those of the right input again and again
 * until it gives none. The right input reads the previous round's rows from a work table.
 */
public final class Recursion extends BiRel implements BatchRel {
  /** How many rounds a recursion is taken to have. */
  private static final int USUAL_ROUNDS = 10;

  private final BatchTable.Work table;
  private final boolean all;

  /** Without {@code all}, a row that has come before is dropped. */
  public Recursion(RelNode start, RelNode step, BatchTable.Work table, boolean all) {
    super(start.getCluster(), BatchRel.traits(start.getCluster(), Alignment.NONE), start, step);
    this.table = table;
    this.all = all;
    this.rowType = CalciteTypes.rowType(getCluster().getTypeFactory(), table.fields());
  }

  public BatchTable.Work table() {
    return table;
  }

  public boolean keepsAll() {
    return all;
  }

  @Override
  public double estimateRowCount(RelMetadataQuery metadata) {
    return USUAL_ROUNDS * table.estimatedRows();
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Recursion(inputs.get(0), inputs.get(1), table, all);
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return super.explainTerms(writer).item("table", table.key()).item("all", all);
  }

  @Override
  public String describe() {
    return "Recursive union"
        + (all ? " all" : "")
        + ", which repeats its second input until that gives no new row";
  }
}
