package dev.skewer.adapter.attached.pushdown;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.operator.expr.CalciteTypes;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/**
 * Joins of which some input is in an engine. Below it is the body: one join, or several on the same
 * key, with the operators between and just above them, down to the {@link JoinInput}s. Each site
 * runs the whole body on its own keys, and the result is the union of theirs.
 *
 * <p>It is a filter that passes every row, so that estimates and column names see through it.
 */
public final class CrossEngineJoin extends Filter implements Federated {
  private final @Nullable Shape shape;
  private final boolean portable;

  CrossEngineJoin(RelNode body, @Nullable Shape shape) {
    super(
        body.getCluster(),
        body.getTraitSet(),
        body,
        body.getCluster().getRexBuilder().makeLiteral(true));
    this.shape = shape;
    this.portable =
        inputs().stream().allMatch(input -> input.keys().size() == 1)
            && Translation.tree(body, input -> Select.scratch("t", input.types())) != null;
  }

  /** The shape within which the two inputs' keys match; null if they must be equal. */
  public @Nullable Shape shape() {
    return shape;
  }

  /** Whether PostgreSQL can run the body. */
  public boolean isPortable() {
    return portable;
  }

  public List<JoinInput> inputs() {
    return inputsOf(input).toList();
  }

  /** The engines that hold an input and may join it there. */
  public List<Engine> hosts() {
    return portable
        ? inputs().stream().map(JoinInput::host).filter(Objects::nonNull).distinct().toList()
        : List.of();
  }

  /** A guess at the bytes of result for each pair that the joins find. */
  public double bytesPerPair() {
    double width =
        CalciteTypes.columnTypes(getRowType()).stream().mapToInt(ColumnType::width).sum();
    if (input instanceof Aggregate aggregate) {
      return aggregate.getGroupCount() == 0 ? 0 : width / 10;
    }
    return width;
  }

  static Stream<JoinInput> inputsOf(RelNode rel) {
    return rel instanceof JoinInput input
        ? Stream.of(input)
        : rel.getInputs().stream().flatMap(CrossEngineJoin::inputsOf);
  }

  @Override
  public Filter copy(RelTraitSet traits, RelNode body, RexNode newCondition) {
    return new CrossEngineJoin(body, shape);
  }

  @Override
  public String describe() {
    return "Cross-engine join of "
        + inputs().size()
        + " inputs, on the nodes"
        + hosts().stream().map(engine -> " or in " + engine.name()).collect(Collectors.joining());
  }
}
