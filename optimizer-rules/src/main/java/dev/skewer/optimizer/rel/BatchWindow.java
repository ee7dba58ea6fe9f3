package dev.skewer.optimizer.rel;

import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Windowing;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.SingleRel;
import org.apache.calcite.rel.type.RelDataType;

/** Adds a column for each of some window functions, whose rows are shuffled by their partition. */
public final class BatchWindow extends SingleRel implements BatchRel {
  private final Windowing windowing;

  public BatchWindow(RelNode input, Windowing windowing, RelDataType rowType) {
    super(input.getCluster(), BatchRel.traits(input.getCluster(), Alignment.NONE), input);
    this.windowing = windowing;
    this.rowType = rowType;
  }

  public Windowing windowing() {
    return windowing;
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new BatchWindow(sole(inputs), windowing, getRowType());
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return super.explainTerms(writer).item("windowing", windowing);
  }

  @Override
  public String describe() {
    String calls = String.join(", ", callTexts());
    String partition = RexText.names(windowing.partition(), input);
    return "Window "
        + calls
        + (windowing.partition().isEmpty() ? "" : " for each " + partition)
        + (windowing.order().isEmpty()
            ? ""
            : " in order of " + RexText.order(windowing.order(), input));
  }

  List<String> callTexts() {
    List<String> calls = new ArrayList<>();
    for (Windowing.Call call : windowing.calls()) {
      Enum<?> kind = call.aggregate() == null ? call.kind() : call.aggregate();
      calls.add(Options.spell(kind) + "(" + RexText.names(call.arguments(), input) + ")");
    }
    return calls;
  }
}
