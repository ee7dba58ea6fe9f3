package dev.skewer.adapter.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.parser.Dialect;
import dev.skewer.adapter.parser.ParsedStatement;
import dev.skewer.adapter.parser.Positions;
import dev.skewer.adapter.parser.Syntax;
import dev.skewer.adapter.settings.Settings;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.expr.CalciteTypes;
import dev.skewer.node.expr.SkewerTypeSystem;
import dev.skewer.node.format.FileScope;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rule.Optimizer;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.adapter.java.JavaTypeFactory;
import org.apache.calcite.config.NullCollation;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelRoot;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.runtime.CalciteContextException;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.util.SqlShuttle;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/** Compiles the queries and constants of one execution of one statement. */
public final class QueryCompiler {
  private static final Pattern MISSING_COLUMN =
      Pattern.compile("Column '(.*)' not found in (any table|table '(.*)').*");
  private static final Pattern MISSING_TABLE = Pattern.compile("Object '(.*?)' not found.*");
  private static final SqlValidator.Config VALIDATION =
      SqlValidator.Config.DEFAULT
          .withConformance(Dialect.CONFORMANCE)
          .withIdentifierExpansion(true)
          .withDefaultNullCollation(NullCollation.HIGH);

  private final JavaTypeFactory types = SkewerTypeSystem.newTypeFactory();
  private final RelOptCluster cluster = Optimizer.newCluster(types);
  private final DialectRewrite dialect = new DialectRewrite();
  private final Tables tables;
  private final Parameters parameters;
  private final Constants constants;
  private final Settings settings;
  private final FileScope files;
  private final ShapeArrays shapes;
  private final Queue<Syntax.InlineTable> unopened;

  /** Without {@code values} for its parameters, a statement can only be described. */
  public QueryCompiler(
      ParsedStatement statement,
      @Nullable List<?> values,
      Database database,
      Snapshot snapshot,
      Settings settings,
      FileScope files) {
    this.files = files;
    this.shapes = new ShapeArrays(database.cluster(), snapshot, files.query());
    this.tables = new Tables(snapshot, SystemTables.of(database, snapshot, settings));
    this.parameters = new Parameters(values);
    this.constants = new Constants(parameters, this::convertConstant, cluster.getRexBuilder());
    this.settings = settings;
    this.unopened = new ArrayDeque<>(statement.inlineTables());
  }

  public Constants constants() {
    return constants;
  }

  public FileScope files() {
    return files;
  }

  public QueryPlan compile(SqlNode query) {
    return compile(query, fields -> Alignment.NONE);
  }

  /** {@code layout} says, given the result's columns, how it is going to be chunked. */
  public QueryPlan compile(SqlNode query, Function<List<Field>, Alignment> layout) {
    return explainingErrors(
        () -> {
          SqlValidator validator = validator();
          SqlNode validated = validator.validate(prepare(query));
          RelRoot root = converter(validator).convertQuery(validated, false, true);
          RelNode plan =
              Optimizer.optimize(
                  root.project(),
                  settings.joinAlgorithm(),
                  layout.apply(fields(labels(validated, validator), root.validatedRowType)));
          return new QueryPlan(plan, fields(labels(validated, validator), plan.getRowType()));
        });
  }

  /** The columns that the query would return. */
  public List<Field> describe(SqlNode query) {
    return explainingErrors(
        () -> {
          SqlValidator validator = validator();
          SqlNode validated = validator.validate(prepare(query));
          return fields(labels(validated, validator), validator.getValidatedNodeType(validated));
        });
  }

  /** The types that the query's parameters are expected to have, by index, where that is known. */
  public Map<Integer, ColumnType> parameterTypes(SqlNode query) {
    SqlValidator validator = validator();
    Map<Integer, ColumnType> found = new HashMap<>();
    explainingErrors(() -> validator.validate(prepare(query)))
        .accept(
            new SqlShuttle() {
              @Override
              public SqlNode visit(SqlDynamicParam mark) {
                Optional.ofNullable(validator.getValidatedNodeTypeIfKnown(mark))
                    .map(CalciteTypes::find)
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
            explainingErrors(
                () -> {
                  if (written.getTypeNameSpec() instanceof SqlBasicTypeNameSpec spec
                      && spec.getTypeName().isSimple()
                      && spec.getTypeName().getSimple().equals("DECIMAL")
                      && (spec.getPrecision() > ColumnType.MAX_DECIMAL_DIGITS
                          || spec.getScale() > spec.getPrecision())) {
                    throw SkewerException.of(
                        SqlState.INVALID_DEFINITION,
                        "a DECIMAL has at most %d digits, and no more than those after the point",
                        ColumnType.MAX_DECIMAL_DIGITS);
                  }
                  return CalciteTypes.columnType(written.deriveType(validator()));
                }));
  }

  /** Expanding a star, Calcite renames the second column v1 to v10. A result may repeat a name. */
  private static List<String> labels(SqlNode validated, SqlValidator validator) {
    List<String> labels =
        new ArrayList<>(validator.getValidatedNodeType(validated).getFieldNames());
    SqlNode query = validated instanceof SqlWith with ? with.body : validated;
    for (int i = 0; query instanceof SqlSelect select && i < select.getSelectList().size(); i++) {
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

  /** Intervals and collections, which no column holds, reach the user as text. */
  private static List<Field> fields(List<String> names, RelDataType row) {
    return row.getFieldList().stream()
        .map(
            field ->
                new Field(
                    names.get(field.getIndex()).matches("EXPR\\$\\d+")
                        ? "column" + (field.getIndex() + 1)
                        : names.get(field.getIndex()),
                    Objects.requireNonNullElse(
                        CalciteTypes.find(field.getType()), ColumnType.VARCHAR),
                    field.getType().isNullable()))
        .toList();
  }

  private SqlNode prepare(SqlNode node) {
    for (Syntax.InlineTable table = unopened.poll(); table != null; table = unopened.poll()) {
      tables.add(
          table.name().names.get(0),
          Map.of(table.name().names.get(1), InlineTables.open(table, constants, files)));
    }
    return rewrite(node);
  }

  private SqlNode rewrite(SqlNode node) {
    return parameters.bind(requireNonNull(node.accept(dialect)));
  }

  private RexNode convertConstant(SqlNode node) {
    return explainingErrors(
        () -> {
          SqlValidator validator = validator();
          SqlNode validated = validator.validateParameterizedExpression(rewrite(node), Map.of());
          return converter(validator).convertExpression(validated);
        });
  }

  private SqlValidator validator() {
    return SqlValidatorUtil.newValidator(
        SkewerOperators.TABLE, tables.reader(types), types, VALIDATION);
  }

  private RelConverter converter(SqlValidator validator) {
    return new RelConverter(validator, tables.reader(types), cluster, constants, shapes);
  }

  private <T> T explainingErrors(Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException | AssertionError e) {
      SkewerException known = CalciteTypes.dataError(e);
      CalciteContextException located =
          Iterables.getLast(
              Iterables.filter(Throwables.getCausalChain(e), CalciteContextException.class), null);
      if (located == null || Throwables.getRootCause(e) instanceof SkewerException) {
        throw known;
      }
      SkewerException explained =
          explain(
              String.valueOf(Objects.requireNonNullElse(located.getCause(), located).getMessage()));
      throw located.getPosLine() > 0
          ? explained.at("line " + located.getPosLine() + ":" + located.getPosColumn())
          : explained;
    }
  }

  private SkewerException explain(String message) {
    Matcher column = MISSING_COLUMN.matcher(message);
    Matcher table = MISSING_TABLE.matcher(message);
    if (column.matches()) {
      return SkewerException.of(
          SqlState.UNKNOWN_COLUMN,
          "%s no column %s%s",
          column.group(3) == null ? "there is" : column.group(3) + " has",
          column.group(1),
          Spelling.hint(
              column.group(1), Sets.difference(tables.columnNames(), Set.of(column.group(1)))));
    } else if (table.matches()) {
      return SkewerException.of(
          SqlState.UNKNOWN_TABLE,
          "there is no array or table %s%s",
          table.group(1),
          Spelling.hint(table.group(1), tables.tableNames()));
    }
    return new SkewerException(
        SqlState.INVALID_STATEMENT, message.replaceAll("\\s*\\R\\s*", " "), null);
  }
}
