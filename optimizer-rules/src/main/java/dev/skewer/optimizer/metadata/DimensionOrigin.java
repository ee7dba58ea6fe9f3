package dev.skewer.optimizer.metadata;

import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.Realign;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexInputRef;
import org.jspecify.annotations.Nullable;

/** The stored dimension whose values a column carries unchanged. */
public record DimensionOrigin(ArraySchema array, Dimension dimension) {
  /** Follows a column down through filters, projections and joins; null if it is no dimension. */
  public static @Nullable DimensionOrigin of(RelNode node, int column) {
    RelNode rel = node.stripped();
    if (rel instanceof BatchScan scan) {
      Dimension dimension = scan.dimension(column);
      return dimension == null
          ? null
          : new DimensionOrigin(((BatchTable.Stored) scan.source()).schema(), dimension);
    } else if (rel instanceof Project project) {
      return project.getProjects().get(column) instanceof RexInputRef input
          ? of(project.getInput(), input.getIndex())
          : null;
    } else if (rel instanceof Filter || rel instanceof Sort || rel instanceof Realign) {
      return of(rel.getInput(0), column);
    } else if (rel instanceof Aggregate aggregate) {
      return column < aggregate.getGroupCount()
          ? of(aggregate.getInput(), aggregate.getGroupSet().nth(column))
          : null;
    } else if (rel instanceof Join join) {
      int leftCount = join.getLeft().getRowType().getFieldCount();
      return column < leftCount
          ? of(join.getLeft(), column)
          : of(join.getRight(), column - leftCount);
    }
    return null;
  }

  /** The dimension's place among its array's. */
  public int position() {
    return array.dimensions().indexOf(dimension);
  }
}
