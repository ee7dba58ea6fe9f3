package dev.skewer.adapter.sql.compile;

import dev.skewer.node.runtime.Limit;
import dev.skewer.node.runtime.QueryContext;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/**
 * Stops the planning of a statement that is cancelled or has planned for too long. Calcite has no
 * one flag for that, but its converter, its rules and both its planners keep asking the cluster for
 * metadata, and that request can be made to throw.
 */
final class PlanningTime {
  private PlanningTime() {}

  static <T> T limit(RelOptCluster cluster, QueryContext statement, Supplier<T> planning) {
    Supplier<RelMetadataQuery> metadata = cluster.getMetadataQuerySupplier();
    CompletableFuture<Boolean> late = new CompletableFuture<>();
    Runnable check =
        () -> {
          statement.check();
          if (late.getNow(false)) {
            throw Limit.MAX_PLANNING_MS.exceeded(
                "planning the query took more than %s ms; store parts of it as tables");
          }
        };
    cluster.setMetadataQuerySupplier(
        () -> {
          check.run();
          return metadata.get();
        });
    CompletableFuture<Void> unusedTimer =
        late.completeOnTimeout(true, Limit.MAX_PLANNING_MS.value(), TimeUnit.MILLISECONDS)
            .thenRun(cluster::invalidateMetadataQuery);
    try (QueryContext.Registration unused = statement.onFailure(cluster::invalidateMetadataQuery)) {
      return planning.get();
    } catch (RuntimeException e) {
      // Calcite wraps what a rule throws, or trips over the metadata that was taken from it.
      check.run();
      throw e;
    } finally {
      late.cancel(false);
      cluster.setMetadataQuerySupplier(metadata);
    }
  }
}
