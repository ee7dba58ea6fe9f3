package dev.skewer.optimizer.rel;

import dev.skewer.node.data.array.Dimension;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Set;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelOptTable;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.core.TableScan;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;
import org.apache.calcite.util.ImmutableIntList;
import org.jspecify.annotations.Nullable;

/** Reads some columns of a table. A stored array is aligned on its dimensions at no cost. */
public final class BatchScan extends TableScan implements BatchRel {
  private final BatchTable source;
  private final List<Integer> columns;

  /** What the query calls the table, for plans to show; empty if that is not known. */
  private final String alias;

  public BatchScan(RelOptCluster cluster, RelOptTable table, BatchTable source) {
    this(
        cluster,
        BatchRel.traits(cluster, Alignment.NONE),
        table,
        source,
        ImmutableIntList.identity(source.fields().size()),
        "");
  }

  private BatchScan(
      RelOptCluster cluster,
      RelTraitSet traits,
      RelOptTable table,
      BatchTable source,
      List<Integer> columns,
      String alias) {
    super(cluster, traits, List.of(), table);
    this.alias = alias;
    this.source = source;
    this.columns = columns;
  }

  /** A scan of other columns of the same table. */
  public BatchScan withColumns(List<Integer> others) {
    return new BatchScan(getCluster(), traitSet, table, source, others, alias);
  }

  public BatchScan withAlias(String name) {
    return new BatchScan(getCluster(), traitSet, table, source, columns, name);
  }

  String alias() {
    return alias;
  }

  public BatchTable source() {
    return source;
  }

  /** The table's column behind each output column. */
  public List<Integer> columns() {
    return columns;
  }

  /** The dimension that an output column is, or null. */
  public @Nullable Dimension dimension(int output) {
    return source instanceof BatchTable.Stored stored
        ? stored.schema().dimensions().stream()
            .filter(d -> d.column() == columns.get(output))
            .findFirst()
            .orElse(null)
        : null;
  }

  @Override
  public RelDataType deriveRowType() {
    return getCluster()
        .getTypeFactory()
        .createStructType(columns.stream().map(table.getRowType().getFieldList()::get).toList());
  }

  @Override
  public RelNode project(ImmutableBitSet used, Set<RelDataTypeField> extra, RelBuilder builder) {
    return withColumns(used.asList().stream().map(columns::get).toList());
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new BatchScan(getCluster(), traits, table, source, columns, alias);
  }

  @Override
  public @Nullable RelNode passThrough(RelTraitSet required) {
    Alignment wanted = Alignment.of(required);
    if (wanted.grouping() != Alignment.Grouping.CHUNKS
        || !(source instanceof BatchTable.Stored stored)) {
      return null;
    }
    for (int i = 0; i < wanted.keys().size(); i++) {
      Dimension dimension = dimension(wanted.keys().get(i));
      if (dimension == null || !dimension.tiling().equals(wanted.tilings().get(i))) {
        return null;
      }
    }
    boolean inCOrder =
        wanted.keys().stream()
            .map(columns::get)
            .toList()
            .equals(stored.schema().dimensionColumns());
    return wanted.sorted() && !inCOrder ? null : copy(required, List.of());
  }

  @Override
  public RelOptCost computeSelfCost(RelOptPlanner planner, RelMetadataQuery mq) {
    return BatchRel.cost(planner, 0);
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    // The planner takes scans with the same terms for one, and a view numbers its files and series
    // anew.
    return super.explainTerms(writer)
        .item("columns", columns)
        .itemIf("alias", alias, !alias.isEmpty())
        .itemIf("source", source, !(source instanceof BatchTable.Stored));
  }

  @Override
  public String describe() {
    return "Scan " + source.title() + " (" + String.join(", ", getRowType().getFieldNames()) + ")";
  }
}
