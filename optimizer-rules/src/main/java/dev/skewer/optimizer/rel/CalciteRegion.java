package dev.skewer.optimizer.rel;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.AbstractRelNode;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rel.type.RelDataType;

/**
 * A part of the plan that batches cannot run, which Calcite's enumerable operators run on the
 * coordinator. Its {@link RegionInput} leaves stand for this operator's inputs.
 */
public final class CalciteRegion extends AbstractRelNode implements BatchRel {
  private final RelNode body;
  private final double estimatedRows;
  private final List<RelNode> inputs;

  public CalciteRegion(
      RelTraitSet traits, RelNode body, double estimatedRows, List<RelNode> inputs) {
    super(body.getCluster(), traits);
    this.body = body;
    this.estimatedRows = estimatedRows;
    this.inputs = new ArrayList<>(inputs);
  }

  public RelNode body() {
    return body;
  }

  @Override
  public List<RelNode> getInputs() {
    return List.copyOf(inputs);
  }

  @Override
  public void replaceInput(int ordinal, RelNode input) {
    inputs.set(ordinal, input);
    recomputeDigest();
  }

  @Override
  protected RelDataType deriveRowType() {
    return body.getRowType();
  }

  @Override
  public double estimateRowCount(RelMetadataQuery mq) {
    return estimatedRows;
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> newInputs) {
    return new CalciteRegion(traits, body, estimatedRows, newInputs);
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    for (int i = 0; i < inputs.size(); i++) {
      writer.input("input" + i, inputs.get(i));
    }
    return writer.item("body", body.getId());
  }

  @Override
  public String describe() {
    return operators(body)
            .map(rel -> rel.getRelTypeName().replace("Logical", ""))
            .distinct()
            .collect(Collectors.joining(", "))
        + " on the coordinator, by Calcite";
  }

  private static Stream<RelNode> operators(RelNode rel) {
    return rel instanceof RegionInput
        ? Stream.of()
        : Stream.concat(Stream.of(rel), rel.getInputs().stream().flatMap(CalciteRegion::operators));
  }
}
