package dev.skewer.adapter.sql.statement;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.catalog.Written;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.write.Loader;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Operator;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.calcite.sql.JoinType;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlSelectKeyword;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlCase;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/**
 * UPDATE and DELETE. Segments never change, so one query finds the pieces that hold a matching row,
 * and a second gives those pieces' rows as they should be, which are stored in their place.
 */
public final class Modification {
  private static final String HIT = "$hit";
  private static final SqlParserPos NOWHERE = SqlParserPos.ZERO;

  private final Execution execution;
  private final QueryCompiler compiler;
  private final StoredArray array;
  private final Syntax.Modify statement;
  private final List<Integer> targets;

  public Modification(
      Execution execution, QueryCompiler compiler, Snapshot snapshot, Syntax.Modify statement) {
    this.execution = execution;
    this.compiler = compiler;
    this.array = Targets.array(snapshot, statement.name());
    this.statement = statement;
    this.targets =
        Targets.columns(array.schema().title(), array.schema().fields(), statement.columns());
  }

  /** Returns how many rows matched. */
  public long run() {
    checkNames();
    SqlNode condition = condition();
    List<Piece> pieces = condition == null ? array.pieces() : piecesWith(condition);
    if (condition == null && statement.columns().isEmpty()) {
      execution.database().commit(new Change.Write(array.schema().name(), pieces, Written.NOTHING));
      return Piece.cellsIn(pieces);
    }
    List<Piece> rewritten = Compaction.withLeftovers(array, pieces);
    QueryPlan plan = compiler.compile(marked(rewritten));
    int hit = array.schema().fields().size();
    long matched;
    try (StageRunner runner = new StageRunner(execution)) {
      PartitionedRows rows =
          runner.runHold(new Coordinator(execution).runUpTo(plan.root(), runner));
      Aggregation.Call count =
          new Aggregation.Call(
              Aggregation.Kind.COUNT, List.of(), hit, List.of(), ColumnType.BIGINT);
      matched =
          SmallAggregates.run(
                  runner,
                  rows.reread(false),
                  new Aggregation(List.of(), List.of(count), rows.types()))
              .column(0)
              .longs()[0];
      if (matched > 0) {
        Loader.rewrite(
            runner,
            array,
            rewritten,
            changed(rows.reread(true), new Expr.Input(hit, ColumnType.BOOLEAN)),
            statement.columns().isEmpty()
                ? (staying, written) -> {}
                : new KeyCheck(execution, compiler)::run);
      }
    }
    Compaction.tidy(execution, array.schema().name());
    return matched;
  }

  /**
   * The other tables are read in subqueries, where a name that the target has too would silently be
   * theirs. In a join it is an error.
   */
  private void checkNames() {
    SqlNode others = statement.others();
    if (others == null) {
      return;
    }
    List<SqlNode> values =
        statement.values().stream()
            .filter(value -> Clauses.contains(value, SqlIdentifier.class::isInstance))
            .toList();
    SqlSelect joined =
        Clauses.select(
            NOWHERE,
            values.isEmpty() ? List.of(SqlLiteral.createBoolean(true, NOWHERE)) : values,
            Clauses.joinOn(
                SqlStdOperatorTable.AS.createCall(NOWHERE, compiler.offer(array.table()), alias()),
                JoinType.INNER.symbol(NOWHERE),
                others,
                SqlLiteral.createBoolean(true, NOWHERE)));
    joined.setWhere(statement.condition());
    compiler.describe(Clauses.copy(joined));
  }

  /** A new copy of the test that a row must pass, or null if all do. */
  private @Nullable SqlNode condition() {
    if (statement.others() != null) {
      return SqlStdOperatorTable.EXISTS.createCall(
          NOWHERE, fromPartners(SqlLiteral.createBoolean(true, NOWHERE)));
    }
    return statement.condition() == null ? null : Clauses.copy(statement.condition());
  }

  /**
   * The values for the rows of the other tables that go with the target's row. As a new value,
   * partners that disagree are an error.
   */
  private SqlNode fromPartners(SqlNode value) {
    SqlSelect partners =
        Clauses.select(NOWHERE, List.of(value), requireNonNull(statement.others()));
    partners.setWhere(statement.condition());
    if (!(value instanceof SqlLiteral)) {
      partners.setOperand(0, SqlNodeList.of(SqlSelectKeyword.DISTINCT.symbol(NOWHERE)));
    }
    return Clauses.copy(partners);
  }

  private SqlNode newValue(int assignment) {
    SqlNode value = statement.values().get(assignment);
    if (value.getKind() == SqlKind.DEFAULT) {
      return new Defaults(array.schema().defaults(), compiler.constants())
          .written(array.schema().fields().get(targets.get(assignment)));
    }
    return statement.others() != null
            && !hasWindow(value)
            && Clauses.contains(value, SqlIdentifier.class::isInstance)
        ? fromPartners(value)
        : value;
  }

  private List<Piece> piecesWith(SqlNode condition) {
    SqlSelect hits =
        select(
            List.of(
                new SqlIdentifier(List.of(alias().getSimple(), BatchTable.Stored.TAG), NOWHERE)),
            compiler.offer(array.table().tagged()));
    hits.setWhere(condition);
    hits.setGroupBy(SqlNodeList.of(SqlLiteral.createExactNumeric("1", NOWHERE)));
    QueryPlan plan = compiler.compile(hits);
    if (SqlUtil.containsCall(
        condition, call -> Ascii.toUpperCase(call.getOperator().getName()).startsWith("RAND"))) {
      return array.pieces();
    }
    Set<Long> tags = new HashSet<>();
    new Coordinator(execution)
        .run(plan.root())
        .drain(batch -> Arrays.stream(batch.column(0).longs(), 0, batch.size()).forEach(tags::add));
    return array.pieces().stream()
        .filter(piece -> tags.contains(Operator.PieceRef.of(piece, 0).tag()))
        .toList();
  }

  /** Each row of the pieces, then whether it matches, then its new values if it does. */
  private SqlNode marked(List<Piece> pieces) {
    SqlNode condition = condition();
    SqlNode matches =
        condition == null
            ? SqlLiteral.createBoolean(true, NOWHERE)
            : SqlStdOperatorTable.IS_TRUE.createCall(NOWHERE, condition);
    SqlNode rows =
        select(
            List.of(SqlIdentifier.star(NOWHERE), SqlValidatorUtil.addAlias(matches, HIT)),
            compiler.offer(
                StoredArray.of(
                        array.schema(),
                        array.placement(),
                        new Written(pieces, array.statistics().summaries(), array.holders()))
                    .table()));
    List<SqlNode> columns = Lists.newArrayList(SqlIdentifier.star(NOWHERE));
    for (int i = 0; i < statement.values().size(); i++) {
      columns.add(SqlValidatorUtil.addAlias(ifHit(newValue(i)), "$" + columns.size()));
    }
    return select(columns, rows);
  }

  /** A value is computed only for the rows that match, since it may fail on others. */
  private static SqlNode ifHit(SqlNode value) {
    if (SqlUtil.isNullLiteral(value, false)) {
      return SqlLiteral.createNull(NOWHERE);
    } else if (value instanceof SqlDynamicParam) {
      return value;
    } else if (hasWindow(value)) {
      throw Positions.error(
          value,
          SqlState.INVALID_STATEMENT,
          "SET cannot use a window function; put it in a subquery");
    }
    return new SqlCase(
        value.getParserPosition(),
        null,
        SqlNodeList.of(new SqlIdentifier(HIT, NOWHERE)),
        SqlNodeList.of(value),
        SqlLiteral.createNull(NOWHERE));
  }

  private RowSource changed(RowSource rows, Expr.Input hit) {
    List<Field> fields = array.schema().fields();
    if (statement.columns().isEmpty()) {
      return rows.filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, hit))
          .pick(Batch.columnRange(0, fields.size()));
    }

    List<Expr> columns = new ArrayList<>();
    for (int column = 0; column < fields.size(); column++) {
      ColumnType type = fields.get(column).type().unlimited();
      Expr value = new Expr.Input(column, type);
      if (targets.contains(column)) {
        int source = hit.index() + 1 + targets.indexOf(column);
        Expr changed = new Expr.Input(source, rows.types().get(source)).castTo(type);
        value = Expr.call(Expr.Builtin.CASE, type, hit, changed, value);
      }
      columns.add(value);
    }
    return rows.project(columns);
  }

  private SqlIdentifier alias() {
    return statement.alias() != null
        ? statement.alias()
        : new SqlIdentifier(Iterables.getLast(statement.name().names), NOWHERE);
  }

  private SqlSelect select(List<SqlNode> columns, SqlNode from) {
    return Clauses.select(
        NOWHERE, columns, SqlStdOperatorTable.AS.createCall(NOWHERE, from, alias()));
  }

  private static boolean hasWindow(@Nullable SqlNode node) {
    if (node instanceof SqlNodeList list) {
      return list.stream().anyMatch(Modification::hasWindow);
    }
    return node instanceof SqlCall call
        && !call.isA(SqlKind.QUERY)
        && (call.getKind() == SqlKind.OVER
            || call.getOperandList().stream().anyMatch(Modification::hasWindow));
  }
}
