package dev.skewer.optimizer.rule;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.RexText;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.statistics.TableStatistics;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.apache.calcite.avatica.util.Casing;
import org.apache.calcite.config.CalciteConnectionConfig;
import org.apache.calcite.jdbc.CalciteSchema;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptTable;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.RelFactories;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.schema.TranslatableTable;
import org.apache.calcite.schema.impl.AbstractTable;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParseException;
import org.apache.calcite.sql.parser.SqlParser;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.apache.calcite.sql2rel.SqlToRelConverter;
import org.apache.calcite.sql2rel.StandardConvertletTable;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/** Makes logical plans from SQL, applies rules to them, and writes a plan on one line. */
final class Plans {
  private Plans() {}

  /**
   * Each table has the columns k and x after its own name. The arrays g and h have the dimension k.
   */
  private static final ImmutableMap<String, BatchTable> TABLES =
      ImmutableMap.of(
          "a",
          table("a", 1_000_000),
          "b",
          table("b", 1_000_000),
          "s",
          table("s", 10),
          "g",
          array("g"),
          "h",
          array("h"));

  private static List<Field> fields(String name) {
    return List.of(
        new Field(name + "k", ColumnType.BIGINT, false),
        new Field(name + "x", ColumnType.BIGINT, true));
  }

  private static BatchTable table(String name, double rows) {
    return new BatchTable.Streamed(name, fields(name), rows, columns -> BatchStream.of(List.of()));
  }

  private static BatchTable array(String name) {
    ArraySchema schema =
        new ArraySchema(
            name,
            fields(name),
            List.of(new Dimension(0, 0, 999, Dimension.Tiling.whole(0, 100))),
            false);
    return new BatchTable.Stored(
        schema, List.of(), new TableStatistics(schema.types(), List.of(), Map.of()));
  }

  private static final class Source extends AbstractTable implements TranslatableTable {
    private final BatchTable table;

    Source(BatchTable table) {
      this.table = table;
    }

    @Override
    public RelDataType getRowType(RelDataTypeFactory types) {
      return CalciteTypes.rowType(types, table.fields());
    }

    @Override
    public RelNode toRel(RelOptTable.ToRelContext context, RelOptTable named) {
      return new BatchScan(context.getCluster(), named, table);
    }
  }

  /** The query's plan, without a projection on top that changes nothing. */
  static RelNode of(String sql) {
    RelOptCluster cluster = Optimizer.newCluster(SkewerTypeSystem.newTypeFactory());
    CalciteSchema root = CalciteSchema.createRootSchema(false);
    TABLES.forEach((name, table) -> root.add(name, new Source(table)));
    CalciteCatalogReader reader =
        new CalciteCatalogReader(
            root, List.of(), cluster.getTypeFactory(), CalciteConnectionConfig.DEFAULT);
    SqlValidator validator =
        SqlValidatorUtil.newValidator(
            SqlStdOperatorTable.instance(),
            reader,
            cluster.getTypeFactory(),
            SqlValidator.Config.DEFAULT);
    SqlToRelConverter.Config config =
        SqlToRelConverter.config()
            .withExpand(false)
            .addRelBuilderConfigTransform(builder -> builder.withPushJoinCondition(false));
    try {
      SqlNode query =
          SqlParser.create(sql, SqlParser.config().withUnquotedCasing(Casing.UNCHANGED))
              .parseQuery();
      RelNode plan =
          new SqlToRelConverter(
                  null, validator, reader, cluster, StandardConvertletTable.INSTANCE, config)
              .convertQuery(query, true, true)
              .rel;
      return plan instanceof Project project
              && RexUtil.isIdentity(project.getProjects(), project.getInput().getRowType())
          ? project.getInput()
          : plan;
    } catch (SqlParseException e) {
      throw new IllegalArgumentException(e);
    }
  }

  /** The join of a and b within 1 on their keys, as SIMILARITY JOIN would give it. */
  static Join similarityJoin(WithinShape.@Nullable Ranking ranking) {
    Join join = (Join) of("SELECT * FROM a JOIN b ON ak = bk");
    WithinShape shape =
        new WithinShape(
            new Shape(List.of(new Factor.Ball(1, 1, 1)), List.of(1.0)),
            List.of(),
            ranking,
            "L1(1)");
    RexNode condition =
        new JoinCondition(JoinCondition.of(join).keys(), shape, List.of(), List.of())
            .toRex(join.getCluster().getRexBuilder());
    return join.copy(
        join.getTraitSet(), condition, join.getLeft(), join.getRight(), join.getJoinType(), false);
  }

  static RelBuilder builder(RelNode rel) {
    return RelFactories.LOGICAL_BUILDER.create(rel.getCluster(), null);
  }

  static UnaryOperator<RelNode> rule(RelOptRule rule) {
    return rel -> Optimizer.rewrite(rel, List.of(rule));
  }

  static void assertRewrites(
      UnaryOperator<RelNode> rule, RelNode plan, String before, String after) {
    assertThat(text(plan)).isEqualTo(before);
    RelNode rewritten = rule.apply(plan);
    assertThat(text(rewritten)).isEqualTo(after);
    assertThat(CalciteTypes.columnTypes(rewritten)).isEqualTo(CalciteTypes.columnTypes(plan));
  }

  static void assertDeclines(UnaryOperator<RelNode> rule, RelNode plan) {
    String before = text(plan);
    assertThat(text(rule.apply(plan))).isEqualTo(before);
  }

  /** As in {@code Filter[ax > 1](inner[ak = bk](a, b))}. */
  static String text(RelNode rel) {
    if (rel instanceof BatchScan scan) {
      return Iterables.getLast(scan.getTable().getQualifiedName());
    }
    String inputs =
        rel.getInputs().stream().map(Plans::text).collect(Collectors.joining(", ", "(", ")"));
    List<String> names =
        rel.getInputs().stream()
            .flatMap(input -> input.getRowType().getFieldNames().stream())
            .toList();
    if (rel instanceof ShuffleJoin join) {
      return join.algorithm() + inputs;
    } else if (rel instanceof Join join) {
      WithinShape shape = JoinCondition.of(join).shape();
      return join.getJoinType().lowerName
          + "["
          + (shape == null
              ? RexText.of(
                  join.getCondition(),
                  hasComputedKey(names) ? RexText.namesOfBothSides(join) : names)
              : "within")
          + "]"
          + inputs;
    } else if (rel instanceof Filter filter) {
      boolean hasSubquery = RexUtil.SubQueryFinder.containsSubQuery(filter);
      return rel.getRelTypeName().replace("Logical", "")
          + "["
          + (hasSubquery ? "subquery" : RexText.of(filter.getCondition(), names))
          + "]"
          + inputs;
    }
    return rel.getRelTypeName().replace("Logical", "") + inputs;
  }

  private static boolean hasComputedKey(List<String> names) {
    return names.stream().anyMatch(name -> name.startsWith("$key"));
  }
}
