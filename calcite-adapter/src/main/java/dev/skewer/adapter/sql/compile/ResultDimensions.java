package dev.skewer.adapter.sql.compile;

import dev.skewer.node.data.column.Batch;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.Interpolation;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.BiRel;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Finds the columns of a logical plan that are dimensions of its sources, for writing it as a grid.
 */
final class ResultDimensions {
  private ResultDimensions() {}

  /** In the order in which the sources have them. */
  static List<Integer> of(RelNode rel) {
    if (rel instanceof BatchScan scan) {
      BatchTable table = scan.source();
      return IntStream.range(0, table.dimensions().size())
          .mapToObj(d -> scan.columns().indexOf(table.axisColumn(d)))
          .filter(column -> column >= 0)
          .toList();
    } else if (rel instanceof Project project) {
      List<Integer> passed =
          project.getProjects().stream()
              .map(
                  node ->
                      ColumnOrigins.uncast(node) instanceof RexInputRef input
                          ? input.getIndex()
                          : -1)
              .toList();
      return of(project.getInput()).stream()
          .map(passed::indexOf)
          .filter(column -> column >= 0)
          .toList();
    } else if (rel instanceof Aggregate aggregate) {
      // A key such as the day of a time takes the place of the dimension that it is made of.
      boolean byDimension =
          of(aggregate.getInput()).stream().anyMatch(aggregate.getGroupSet()::get);
      return Batch.columnRange(0, byDimension ? aggregate.getGroupCount() : 0);
    } else if (rel instanceof Join join) {
      int width = join.getLeft().getRowType().getFieldCount();
      ImmutableBitSet compared = RelOptUtil.InputFinder.bits(join.getCondition());
      return ofBoth(join, column -> compared.get(width + column));
    } else if (rel instanceof Interpolation sampling) {
      GridInput grid = GridInput.of(sampling.getRight());
      return ofBoth(
          sampling,
          column ->
              grid != null && sampling.terms().names(grid.tableColumn(grid.columns().get(column))));
    }
    boolean passesOn = rel instanceof SetOp || ColumnOrigins.keepsColumns(rel);
    return passesOn ? of(rel.getInput(0)) : List.of();
  }

  /** A right dimension that is tied to the left side adds nothing to the left side's own. */
  private static List<Integer> ofBoth(BiRel rel, Predicate<Integer> isTied) {
    List<Integer> left = of(rel.getLeft());
    int width = rel.getLeft().getRowType().getFieldCount();
    return Stream.concat(
            left.stream(),
            of(rel.getRight()).stream()
                .filter(column -> left.isEmpty() || !isTied.test(column))
                .map(column -> width + column))
        .toList();
  }
}
