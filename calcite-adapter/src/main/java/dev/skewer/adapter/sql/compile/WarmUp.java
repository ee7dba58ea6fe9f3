package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rule.Optimizer;
import dev.skewer.optimizer.trait.Alignment;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.apache.calcite.jdbc.CalciteSchema;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.ViewExpanders;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.sql2rel.SqlToRelConverter;
import org.apache.calcite.sql2rel.StandardConvertletTable;

/**
 * Loads Calcite on one core while a database opens on another; each takes about half a second.
 * Calcite's classes initialise each other in circles, in which two threads could wait for each
 * other for ever, so no other thread may use them before {@link #await} has returned.
 */
public final class WarmUp {
  private static final Supplier<CompletableFuture<Void>> WORK =
      Suppliers.memoize(() -> CompletableFuture.runAsync(WarmUp::compile, Threads::background));

  private WarmUp() {}

  /** Does nothing after the first time. */
  public static void start() {
    requireNonNull(WORK.get());
  }

  public static void await() {
    WORK.get().join();
  }

  private static void compile() {
    RelOptCluster cluster = Optimizer.newCluster(SkewerTypeSystem.newTypeFactory());
    CalciteCatalogReader tables =
        Tables.reader(CalciteSchema.createRootSchema(false, false), cluster.getTypeFactory());
    Syntax.Query query =
        (Syntax.Query) ParsedStatement.of("SELECT x FROM (VALUES 1) t (x) WHERE x > 0").syntax();
    SqlToRelConverter converter =
        new SqlToRelConverter(
            ViewExpanders.simpleContext(cluster),
            new Validator(tables, cluster.getTypeFactory(), false),
            tables,
            cluster,
            StandardConvertletTable.INSTANCE,
            SqlToRelConverter.config());
    Optimizer.optimize(
        converter.convertQuery(query.query(), true, true).project(), null, Alignment.NONE);
  }
}
