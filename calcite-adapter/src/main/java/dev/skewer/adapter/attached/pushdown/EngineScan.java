package dev.skewer.adapter.attached.pushdown;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.optimizer.rel.Estimate;
import org.apache.calcite.rel.AbstractRelNode;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/** The rows of a query that an engine runs. */
public final class EngineScan extends AbstractRelNode implements Federated {
  private final Engine engine;
  private final Select select;
  private final double rows;

  /** Stands for {@code replaced}, which has the same rows. */
  EngineScan(RelNode replaced, Engine engine, Select select) {
    super(replaced.getCluster(), replaced.getTraitSet());
    this.engine = engine;
    this.select = select;
    this.rows = Estimate.of(replaced).rows();
    this.rowType = replaced.getRowType();
  }

  public Engine engine() {
    return engine;
  }

  public Select select() {
    return select;
  }

  @Override
  public double estimateRowCount(RelMetadataQuery mq) {
    return rows;
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return writer.item("engine", engine.name()).item("sql", select.sql());
  }

  @Override
  public String describe() {
    return "Query " + engine.name() + ": " + select.sql().strip();
  }
}
