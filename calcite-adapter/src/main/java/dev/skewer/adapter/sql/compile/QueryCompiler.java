package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.attached.pushdown.Pushdown;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rule.Optimizer;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelRoot;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/** Compiles the queries and constants of one execution of one statement. */
public final class QueryCompiler {
  private final RelOptCluster cluster;
  private final DialectRewrite dialect;
  private final CompileContext around;

  /** The views that are being defined or expanded, outermost first. */
  private final List<String> openViews;

  private final Tables tables;
  private final ValidationErrors errors;
  private final Parameters parameters;
  private final Constants constants;
  private final InlineTables inlineTables;
  private final String key = UUID.randomUUID().toString();
  private int offered;

  /** Without {@code values} for its parameters, a statement can only be described. */
  public QueryCompiler(ParsedStatement statement, @Nullable List<?> values, CompileContext around) {
    this(statement, values, around, null);
  }

  private QueryCompiler(
      ParsedStatement statement,
      @Nullable List<?> values,
      CompileContext around,
      @Nullable QueryCompiler outer) {
    this.cluster =
        outer == null ? Optimizer.newCluster(SkewerTypeSystem.newTypeFactory()) : outer.cluster;
    this.dialect =
        outer == null ? new DialectRewrite(around.snapshot().currentSchema()) : outer.dialect;
    this.openViews = new ArrayList<>(outer == null ? List.of() : outer.openViews);
    this.around = around;
    this.tables =
        new Tables(
            around,
            this::expand,
            outer == null && !(statement.syntax() instanceof Syntax.CreateView));
    this.errors = new ValidationErrors(tables);
    this.parameters = new Parameters(values);
    this.constants = new Constants(parameters, this::convertConstant, cluster.getRexBuilder());
    this.inlineTables = new InlineTables(statement.inlineTables(), tables);
  }

  /** Takes other values for the parameters, as the next row of a batch has. */
  public void rebind(List<?> values) {
    parameters.replace(values);
  }

  /** Gives a table a name under which this statement's queries can read it. */
  public SqlIdentifier offer(BatchTable table) {
    return offer("rows", table);
  }

  private SqlIdentifier offer(String name, BatchTable table) {
    String schema = "$offered" + offered++;
    tables.add(schema, Map.of(name, table));
    return new SqlIdentifier(List.of(schema, name), SqlParserPos.ZERO);
  }

  Set<Integer> usedParameters() {
    return parameters.used();
  }

  boolean dependsOnTheMoment() {
    return dialect.hasReadClock();
  }

  public Constants constants() {
    return constants;
  }

  public FileScope files() {
    return around.files();
  }

  public QueryPlan compile(SqlNode query) {
    return compile(query, fields -> Alignment.NONE);
  }

  /** {@code layout} says, given the result's columns, how it is going to be chunked. */
  public QueryPlan compile(SqlNode query, Function<List<Field>, Alignment> layout) {
    return compile(query, layout, false);
  }

  /** If {@code late}, the plan may keep parameters. */
  QueryPlan compile(SqlNode query, Function<List<Field>, Alignment> layout, boolean late) {
    return PlanningTime.limit(
        cluster, around.shapes().statement(), () -> plan(query, layout, late));
  }

  private QueryPlan plan(SqlNode query, Function<List<Field>, Alignment> layout, boolean late) {
    return errors.explaining(
        () -> {
          Validated validated = validate(query, late);
          RelRoot root = converter(validated.validator).convertQuery(validated.query, false, true);
          RelNode logical = root.project();
          RelNode plan =
              Optimizer.optimize(
                  withText(Degrees.in(logical)),
                  around.settings().joinAlgorithm(),
                  layout.apply(fields(validated.labels(), root.validatedRowType)));
          return new QueryPlan(
              Pushdown.apply(plan, around.settings().pushdown()),
              withInfo(fields(validated.labels(), plan.getRowType()), logical),
              ResultDimensions.of(logical));
        });
  }

  /** The columns that the query would return. */
  public List<Field> describe(SqlNode query) {
    return errors.explaining(
        () -> {
          Validated validated = validate(query, false);
          return fields(validated.labels(), validated.rowType());
        });
  }

  /** The same, with their units, descriptions and UCDs. Parameters must have their values. */
  public List<Field> describeFully(SqlNode query) {
    return errors.explaining(
        () -> {
          Validated validated = validate(query, false);
          List<Field> fields = fields(validated.labels(), validated.rowType());
          try {
            return withInfo(
                fields,
                converter(validated.validator)
                    .convertQuery(validated.query, false, true)
                    .project());
          } catch (SkewerException failsOnlyWhenItRuns) {
            return fields;
          }
        });
  }

  private static List<Field> withInfo(List<Field> fields, RelNode logical) {
    return IntStream.range(0, fields.size())
        .mapToObj(i -> fields.get(i).withInfo(ColumnOrigins.infoOf(logical, i)))
        .toList();
  }

  /** The columns of a view that is being defined, which must not use itself. */
  public List<Field> describeView(String name, SqlNode query) {
    openViews.add(name);
    List<Field> fields = describeFully(query);
    if (!parameters.used().isEmpty()) {
      throw Positions.error(query, SqlState.INVALID_DEFINITION, "a view cannot have parameters");
    }
    return fields;
  }

  private RelNode expand(BatchTable.View view) {
    if (openViews.stream().anyMatch(view.title()::equalsIgnoreCase)) {
      throw SqlState.INVALID_DEFINITION.error("view %s cannot use itself", view.title());
    }
    ParsedStatement definition = ParsedStatement.of(view.definition());
    QueryCompiler inner =
        new QueryCompiler(definition, List.of(), around.forView(view.searchPath()), this);
    inner.openViews.add(view.title());
    try {
      SqlNode query = ((Syntax.CreateView) definition.syntax()).query();
      RelNode rel = inner.errors.explaining(() -> inner.convert(query, false));
      List<String> now = rel.getRowType().getFieldNames();
      if (now.size() != view.fields().size()) {
        throw SqlState.INVALID_DEFINITION.error(
            "its query now gives %d columns and not %d; create it again",
            now.size(), view.fields().size());
      }
      return LogicalProject.create(
          rel,
          List.of(),
          cluster.getRexBuilder().identityProjects(rel.getRowType()),
          Field.names(view.fields()),
          Set.of());
    } catch (SkewerException e) {
      throw e.at("view " + view.title());
    }
  }

  /** The types that the query's parameters are expected to have, by index, where that is known. */
  public Map<Integer, ColumnType> parameterTypes(SqlNode query) {
    Validated validated = errors.explaining(() -> validate(query, false));
    Map<Integer, ColumnType> found = new HashMap<>();
    validated.query.accept(
        new SqlShuttle() {
          @Override
          public SqlNode visit(SqlDynamicParam mark) {
            Optional.ofNullable(validated.validator.getValidatedNodeTypeIfKnown(mark))
                .map(CalciteTypes::find)
                .filter(type -> type.isDeclarable())
                .ifPresent(type -> found.put(mark.getIndex(), type));
            return mark;
          }
        });
    return found;
  }

  public ColumnType type(SqlDataTypeSpec written) {
    return Positions.blaming(
        written,
        () ->
            errors.explaining(
                () -> {
                  if (written.getTypeNameSpec() instanceof SqlBasicTypeNameSpec spec
                      && spec.getTypeName().isSimple()
                      && spec.getTypeName().getSimple().equals("DECIMAL")
                      && spec.getScale() != SkewerTypeSystem.NUMERIC_SCALE
                      && (spec.getPrecision() > ColumnType.MAX_DECIMAL_DIGITS
                          || spec.getScale() > spec.getPrecision())) {
                    throw SqlState.INVALID_DEFINITION.error(
                        "a DECIMAL has at most %d digits, and no more than those after the point",
                        ColumnType.MAX_DECIMAL_DIGITS);
                  }
                  ColumnType type = CalciteTypes.columnType(written.deriveType(validator()));
                  if (!type.isDeclarable()) {
                    throw SqlState.NOT_SUPPORTED.error("a value of type %s cannot be stored", type);
                  }
                  return type;
                }));
  }

  private record Validated(Validator validator, SqlNode query) {
    RelDataType rowType() {
      return validator.getValidatedNodeType(query);
    }

    /**
     * Expanding a star, Calcite renames the second column v1 to v10. A result may repeat a name.
     */
    List<String> labels() {
      List<String> labels = new ArrayList<>(rowType().getFieldNames());
      SqlNode body = query instanceof SqlWith with ? with.body : query;
      for (int i = 0; body instanceof SqlSelect select && i < select.getSelectList().size(); i++) {
        if (select.getSelectList().get(i) instanceof SqlCall as
            && as.getKind() == SqlKind.AS
            && as.operand(0) instanceof SqlIdentifier column
            && as.<SqlNode>operand(1).getParserPosition().equals(column.getParserPosition())
            && labels.get(i).startsWith(Iterables.getLast(column.names))) {
          labels.set(i, Iterables.getLast(column.names));
        }
      }
      return labels;
    }
  }

  /** Intervals and rows reach the user as text. */
  private RelNode withText(RelNode rows) {
    List<? extends RexNode> columns = cluster.getRexBuilder().identityProjects(rows.getRowType());
    List<RexNode> shown =
        columns.stream()
            .map(
                column ->
                    CalciteTypes.columnType(column.getType()).isDeclarable()
                        ? column
                        : cluster.getRexBuilder().makeCall(SkewerOperators.TEXT, column))
            .toList();
    return shown.equals(columns)
        ? rows
        : LogicalProject.create(
            rows, List.of(), shown, rows.getRowType().getFieldNames(), Set.of());
  }

  private static List<Field> fields(List<String> names, RelDataType row) {
    List<Field> fields = new ArrayList<>();
    for (RelDataTypeField field : row.getFieldList()) {
      String name = names.get(field.getIndex());
      String label = name.matches("EXPR\\$\\d+") ? "column" + (field.getIndex() + 1) : name;
      ColumnType type = CalciteTypes.columnType(field.getType());
      fields.add(
          new Field(
              label,
              type.isDeclarable() ? type : ColumnType.VARCHAR,
              field.getType().isNullable()));
    }
    return fields;
  }

  private Validated validate(SqlNode query, boolean late) {
    inlineTables.open(constants, files());
    List<SqlIdentifier> hiding = inlineTables.mayHideFrom(query);
    if (!hiding.isEmpty()) {
      try {
        return errors.explaining(() -> validateRegrouped(Clauses.copy(query), late));
      } catch (SkewerException e) {
        if (e.state() != SqlState.UNKNOWN_COLUMN) {
          throw e;
        }
        hiding.forEach(inlineTables::reveal);
      }
    }
    return validateRegrouped(query, late);
  }

  private Validated validateRegrouped(SqlNode query, boolean late) {
    SqlNode regrouped = requireNonNull(query.accept(new CommaJoins()));
    if (regrouped.equals(query)) {
      return validateAsItIs(query, late);
    }
    try {
      return errors.explaining(() -> validateAsItIs(Clauses.copy(regrouped), late));
    } catch (SkewerException e) {
      // A join may also refer to the tables before a comma, and then they are all on its left.
      return validateAsItIs(query, late);
    }
  }

  private Validated validateAsItIs(SqlNode query, boolean late) {
    Function<SqlNode, RelNode> parts = part -> convert(part, late);
    SqlNode withoutRecursion =
        requireNonNull(query.accept(new RecursiveQueries(parts, this::offer)));
    SqlNode withoutGroups =
        requireNonNull(withoutRecursion.accept(new MatchGroupsCalls(parts, this::offer)));
    SqlNode plain = requireNonNull(withoutGroups.accept(new DimensionJoins(parts)));
    Validator validator = validator();
    return new Validated(validator, validator.validate(rewrite(plain, late)));
  }

  /** The logical plan of a view, or of a part of the statement. */
  private RelNode convert(SqlNode query, boolean late) {
    Validated validated = validate(query, late);
    return converter(validated.validator).convertQuery(validated.query, false, false).rel;
  }

  private SqlNode rewrite(SqlNode node, boolean late) {
    return parameters.bind(requireNonNull(node.accept(dialect)), late);
  }

  private RexNode convertConstant(SqlNode node) {
    return errors.explaining(
        () -> {
          Validator validator = validator();
          SqlNode validated =
              validator.validateParameterizedExpression(rewrite(node, false), Map.of());
          return converter(validator).convertExpression(validated);
        });
  }

  private Validator validator() {
    return new Validator(
        tables.reader(cluster.getTypeFactory()),
        cluster.getTypeFactory(),
        inlineTables.haveRevealed());
  }

  private RelConverter converter(Validator validator) {
    return new RelConverter(
        validator,
        key,
        tables.reader(cluster.getTypeFactory()),
        cluster,
        constants,
        around.shapes());
  }
}
