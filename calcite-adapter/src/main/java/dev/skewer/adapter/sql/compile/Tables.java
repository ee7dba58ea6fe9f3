package dev.skewer.adapter.sql.compile;

import com.google.common.collect.HashMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.SetMultimap;
import dev.skewer.adapter.attached.pushdown.AttachedSchemas;
import dev.skewer.adapter.catalog.QualifiedName;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.metadata.ScanMetadata;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.calcite.config.CalciteConnectionConfig;
import org.apache.calcite.config.CalciteConnectionProperty;
import org.apache.calcite.jdbc.CalciteSchema;
import org.apache.calcite.plan.RelOptTable;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.schema.Statistic;
import org.apache.calcite.schema.Statistics;
import org.apache.calcite.schema.Table;
import org.apache.calcite.schema.TranslatableTable;
import org.apache.calcite.schema.impl.AbstractSchema;
import org.apache.calcite.schema.impl.AbstractTable;
import org.apache.calcite.sql.validate.SqlValidatorNamespace;
import org.apache.calcite.sql.validate.SqlValidatorTable;
import org.jspecify.annotations.Nullable;

/** The tables that one statement can see, in the form that Calcite looks names up in. */
final class Tables {
  private final CalciteSchema root;
  private final Set<String> tableNames = new TreeSet<>();
  private final Set<String> columnNames = new TreeSet<>();
  private final SetMultimap<String, String> numberedTwins = HashMultimap.create();
  private final Function<BatchTable.View, RelNode> views;

  /** The schemas in which a name without one is looked for. */
  private final List<String> searchPath;

  /**
   * {@code views} gives a view's plan, with the view's names for its columns. A view outlives a
   * connection, and so sees no temporary table.
   */
  Tables(CompileContext around, Function<BatchTable.View, RelNode> views, boolean seesTemporary) {
    this.searchPath =
        Stream.concat(
                around.schemas().keySet().stream()
                    .filter(schema -> seesTemporary && Snapshot.isTemporary(schema)),
                around.snapshot().path().stream())
            .toList();
    this.views = views;
    this.root =
        CalciteSchema.createRootSchema(
            false, false, "", new AttachedSchemas(around.engines(), around.files(), Source::new));
    for (String schema : around.schemas().keySet()) {
      Map<String, BatchTable> tables = around.schemas().get(schema);
      add(schema, tables);
      tables.keySet().forEach(name -> tableNames.add(new QualifiedName(schema, name).key()));
    }
  }

  void add(String schema, Map<String, BatchTable> tables) {
    Map<String, Table> wrapped = Maps.transformValues(tables, Source::new);
    root.add(
        schema,
        new AbstractSchema() {
          @Override
          protected Map<String, Table> getTableMap() {
            return wrapped;
          }
        });
  }

  Set<String> tableNames() {
    return tableNames;
  }

  /** The columns of the tables that have been looked up. */
  Set<String> columnNames() {
    return columnNames;
  }

  /** Whether this is a column of a file that can be named, but is no part of {@code *}. */
  static boolean isHidden(@Nullable SqlValidatorNamespace rows, String column) {
    SqlValidatorTable table = rows == null ? null : rows.resolve().getTable();
    Source source = table == null ? null : table.unwrap(Source.class);
    return source != null
        && source.table instanceof BatchTable.NamedFiles files
        && Field.indexOf(Field.names(files.fields()), column) >= files.file().shownColumns();
  }

  CalciteCatalogReader reader(RelDataTypeFactory types) {
    return new Reader(root, searchPath, types, numberedTwins);
  }

  static CalciteCatalogReader reader(CalciteSchema root, RelDataTypeFactory types) {
    return new Reader(root, List.of(Snapshot.SCHEMA), types, HashMultimap.create());
  }

  private static final class Reader extends CalciteCatalogReader {
    Reader(
        CalciteSchema root,
        List<String> searchPath,
        RelDataTypeFactory types,
        SetMultimap<String, String> numberedTwins) {
      super(
          root,
          new ColumnMatcher(numberedTwins),
          Stream.concat(searchPath.stream().map(List::of), Stream.of(List.<String>of())).toList(),
          types,
          CalciteConnectionConfig.DEFAULT.set(CalciteConnectionProperty.CASE_SENSITIVE, "false"));
    }
  }

  private final class Source extends AbstractTable implements TranslatableTable {
    private final BatchTable table;

    Source(BatchTable table) {
      this.table = table;
    }

    @Override
    public RelDataType getRowType(RelDataTypeFactory types) {
      columnNames.addAll(Field.names(table.fields()));
      table.fields().stream()
          .filter(field -> !field.ownName().equals(field.name()))
          .forEach(field -> numberedTwins.put(field.ownName(), field.name()));
      return table instanceof BatchTable.View view
          ? views.apply(view).getRowType()
          : CalciteTypes.rowType(types, table.fields());
    }

    @Override
    public Statistic getStatistic() {
      return Statistics.of(table.estimatedRows(), List.of());
    }

    @Override
    public <C> @Nullable C unwrap(Class<C> wanted) {
      return wanted.isInstance(this) ? wanted.cast(this) : ScanMetadata.handler(wanted);
    }

    @Override
    public RelNode toRel(RelOptTable.ToRelContext context, RelOptTable relTable) {
      if (table instanceof BatchTable.Compiled compiled) {
        return compiled.plan();
      }
      return table instanceof BatchTable.View view
          ? views.apply(view)
          : new BatchScan(context.getCluster(), relTable, table);
    }
  }
}
