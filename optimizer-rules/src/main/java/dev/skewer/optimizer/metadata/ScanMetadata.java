package dev.skewer.optimizer.metadata;

import dev.skewer.optimizer.rel.Estimate;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.metadata.BuiltInMetadata;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Gives Calcite's own rules the statistics of a table: its metadata looks for these handlers in the
 * table of a scan.
 */
public final class ScanMetadata {
  private ScanMetadata() {}

  /** The handler of this class, or null if there is none. */
  public static <T> @Nullable T handler(Class<T> wanted) {
    return Stream.of(new Shares(), new DistinctRows())
        .filter(wanted::isInstance)
        .map(wanted::cast)
        .findFirst()
        .orElse(null);
  }

  private static Estimate passing(RelNode scan, @Nullable RexNode condition) {
    Estimate all = Estimate.of(scan);
    return condition == null
        ? all
        : all.withRows(all.rows() * all.share(condition, scan.getCluster().getRexBuilder()));
  }

  private static final class Shares implements BuiltInMetadata.Selectivity.Handler {
    @Override
    public Double getSelectivity(
        RelNode scan, RelMetadataQuery query, @Nullable RexNode condition) {
      return passing(scan, condition).rows() / Estimate.of(scan).rows();
    }
  }

  private static final class DistinctRows implements BuiltInMetadata.DistinctRowCount.Handler {
    @Override
    public Double getDistinctRowCount(
        RelNode scan, RelMetadataQuery query, ImmutableBitSet keys, @Nullable RexNode condition) {
      Estimate rows = passing(scan, condition);
      return Math.min(
          rows.rows(),
          keys.asList().stream().mapToDouble(rows.distinct()::get).reduce(1, (a, b) -> a * b));
    }
  }
}
