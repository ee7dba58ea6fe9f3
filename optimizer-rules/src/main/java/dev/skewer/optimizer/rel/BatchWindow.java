package dev.skewer.optimizer.rel;

import com.google.common.base.Ascii;
import dev.skewer.node.protocol.Windowing;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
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
    return "Window "
        + windowing.calls().stream()
            .map(
                call ->
                    Ascii.toLowerCase(
                            Objects.<Enum<?>>requireNonNullElse(call.aggregate(), call.kind())
                                .name())
                        + "("
                        + RexText.names(call.arguments(), input)
                        + ")")
            .collect(Collectors.joining(", "))
        + (windowing.partition().isEmpty()
            ? ""
            : " for each " + RexText.names(windowing.partition(), input))
        + (windowing.order().isEmpty()
            ? ""
            : " in order of " + RexText.order(windowing.order(), input));
  }
}
