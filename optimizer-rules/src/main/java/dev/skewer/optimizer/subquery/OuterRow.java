package dev.skewer.optimizer.subquery;

import dev.skewer.node.error.SqlState;
import java.util.Set;
import java.util.function.IntFunction;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.util.ImmutableBitSet;

/** The row that a subquery's correlation variables stand for. */
record OuterRow(Set<CorrelationId> variables, RelDataType type) {
  /** The columns of the row that a plan uses. */
  ImmutableBitSet usedBy(RelNode rel) {
    ImmutableBitSet.Builder used = ImmutableBitSet.builder();
    rel.accept(
        replacing(
            column -> {
              used.set(column);
              return RexInputRef.of(column, type);
            },
            true));
    rel.getInputs().forEach(input -> used.addAll(usedBy(input)));
    return used.build();
  }

  /** The expression with something else in place of each column of the row. */
  RexNode replace(RexNode node, IntFunction<RexNode> replacement) {
    return node.accept(replacing(replacement, false));
  }

  /** The column that an expression is, or -1. */
  int column(RexNode node) {
    if (!(node instanceof RexFieldAccess access
        && access.getReferenceExpr() instanceof RexCorrelVariable row
        && variables.contains(row.id))) {
      return -1;
    }
    int column = access.getField().getIndex();
    if (column >= type.getFieldCount()
        || type.getFieldList().get(column).getType().getSqlTypeName()
            != access.getType().getSqlTypeName()) {
      throw SqlState.NOT_SUPPORTED.error(
          "a subquery cannot refer to %s from this place", access.getField().getName());
    }
    return column;
  }

  private RexShuttle replacing(IntFunction<RexNode> replacement, boolean onlyLook) {
    return new RexShuttle() {
      @Override
      public RexNode visitFieldAccess(RexFieldAccess access) {
        RexNode replaced =
            column(access) < 0 ? super.visitFieldAccess(access) : replacement.apply(column(access));
        return onlyLook ? access : replaced;
      }
    };
  }
}
