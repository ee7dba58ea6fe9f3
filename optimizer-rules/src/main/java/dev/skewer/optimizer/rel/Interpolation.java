package dev.skewer.optimizer.rel;

import java.util.List;
import java.util.function.IntUnaryOperator;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.BiRel;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.validate.SqlValidatorUtil;

/**
 * Samples the grid on its right at each row on its left. It is no {@code Join} to Calcite, since
 * none of the rules for joins holds for it: a cell that matches no point still shapes the answer.
 */
public class Interpolation extends BiRel {
  /** A left column, and the column of the grid's table that it gives a coordinate for. */
  public record Key(int point, int column, boolean linear) {}

  /** {@code keepsUnmatched} makes it a LEFT join. */
  public record Terms(List<Key> keys, boolean linear, boolean skipsNulls, boolean keepsUnmatched) {
    public boolean names(int column) {
      return keys.stream().anyMatch(key -> key.column == column);
    }

    public Terms withPoints(IntUnaryOperator place) {
      return new Terms(
          keys.stream()
              .map(key -> new Key(place.applyAsInt(key.point), key.column, key.linear))
              .toList(),
          linear,
          skipsNulls,
          keepsUnmatched);
    }

    public Terms inner() {
      return new Terms(keys, linear, skipsNulls, false);
    }
  }

  private final Terms terms;

  public Interpolation(RelNode points, RelNode grid, Terms terms) {
    this(points.getCluster().traitSetOf(Convention.NONE), points, grid, terms);
  }

  Interpolation(RelTraitSet traits, RelNode points, RelNode grid, Terms terms) {
    super(points.getCluster(), traits, points, grid);
    this.terms = terms;
  }

  public final Terms terms() {
    return terms;
  }

  /** Any cell may be absent, so every column of the grid can be NULL. */
  @Override
  protected final RelDataType deriveRowType() {
    return SqlValidatorUtil.deriveJoinRowType(
        left.getRowType(),
        right.getRowType(),
        JoinRelType.LEFT,
        getCluster().getTypeFactory(),
        null,
        List.of());
  }

  @Override
  public final double estimateRowCount(RelMetadataQuery mq) {
    return mq.getRowCount(left);
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Interpolation(inputs.get(0), inputs.get(1), terms);
  }

  @Override
  public final RelWriter explainTerms(RelWriter writer) {
    return super.explainTerms(writer).item("terms", terms);
  }
}
