package dev.skewer.optimizer.metadata;

import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.Realign;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexInputRef;
import org.jspecify.annotations.Nullable;

/** The column of a table whose values an operator's column carries unchanged. */
public record ScanColumn(BatchScan scan, int column) {
  /** Follows a column down through filters, projections and joins; null if it is computed. */
  public static @Nullable ScanColumn of(RelNode rel, int output) {
    if (rel instanceof BatchScan scan) {
      return new ScanColumn(scan, scan.columns().get(output));
    } else if (rel instanceof Project project) {
      return project.getProjects().get(output) instanceof RexInputRef input
          ? of(project.getInput(), input.getIndex())
          : null;
    } else if (rel instanceof Join join) {
      int leftCount = join.getLeft().getRowType().getFieldCount();
      return output < leftCount
          ? of(join.getLeft(), output)
          : of(join.getRight(), output - leftCount);
    }
    return rel instanceof Filter || rel instanceof Realign ? of(rel.getInput(0), output) : null;
  }

  /**
   * Whether the operator's column is a dimension of a stored array, an external one or a gridded
   * file.
   */
  public static boolean isDimension(RelNode rel, int output) {
    ScanColumn origin = of(rel, output);
    return origin != null && origin.position() >= 0;
  }

  /** Its place among its table's dimensions, or -1. */
  public int position() {
    return scan.source().dimensions().indexOf(column);
  }
}
