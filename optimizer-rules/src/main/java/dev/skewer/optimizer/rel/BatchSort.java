package dev.skewer.optimizer.rel;

import dev.skewer.node.protocol.SortKey;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelCollation;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/** ORDER BY, OFFSET and LIMIT. */
public final class BatchSort extends Sort implements BatchRel {
  public BatchSort(
      RelTraitSet traits,
      RelNode input,
      RelCollation collation,
      @Nullable RexNode offset,
      @Nullable RexNode fetch) {
    super(input.getCluster(), traits.replace(collation), input, collation, offset, fetch);
  }

  public long skipped() {
    return count(offset, 0);
  }

  public long limit() {
    return count(fetch, Long.MAX_VALUE);
  }

  public List<SortKey> keys() {
    return keys(collation);
  }

  static List<SortKey> keys(RelCollation order) {
    List<SortKey> keys = new ArrayList<>();
    for (RelFieldCollation key : order.getFieldCollations()) {
      boolean nullsFirst = key.nullDirection == RelFieldCollation.NullDirection.FIRST;
      keys.add(new SortKey(key.getFieldIndex(), key.direction.isDescending(), nullsFirst));
    }
    return keys;
  }

  /** The number that an OFFSET or LIMIT gives. */
  public static long count(@Nullable RexNode node, long absent) {
    return node instanceof RexLiteral literal && literal.getValue() instanceof BigDecimal count
        ? count.min(BigDecimal.valueOf(Long.MAX_VALUE)).longValue()
        : absent;
  }

  @Override
  public Sort copy(
      RelTraitSet traits,
      RelNode newInput,
      RelCollation order,
      @Nullable RexNode newOffset,
      @Nullable RexNode newFetch) {
    return new BatchSort(traits, newInput, order, newOffset, newFetch);
  }

  @Override
  public String describe() {
    String keys = RexText.order(keys(), input);
    return (keys.isEmpty() ? "Take" : "Sort by " + keys)
        + (offset == null ? "" : " offset " + skipped())
        + (fetch == null ? "" : " limit " + limit());
  }
}
