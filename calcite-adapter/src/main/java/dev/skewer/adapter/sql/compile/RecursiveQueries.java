package dev.skewer.adapter.sql.compile;

import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.PlanWalks;
import dev.skewer.optimizer.rel.Recursion;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSetOperator;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.SqlWithItem;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Compiles each recursive WITH query into a {@link Recursion}, which the statement then reads as a
 * table.
 *
 * <p>A column's type must hold both the first rows and those of every round. So the step is
 * compiled again with wider types until they no longer change: {@code 1} becomes a BIGINT if the
 * step adds one, and a decimal whose places would keep growing becomes a NUMERIC.
 */
final class RecursiveQueries extends WithScopes {
  /**
   * Types only ever widen, so they settle within a few tries unless lists nest deeper in each
   * round.
   */
  private static final int MAX_TRIES = 20;

  private final Function<BatchTable, SqlIdentifier> offer;

  /** {@code offer} gives a table a name. */
  RecursiveQueries(Function<SqlNode, RelNode> compiler, Function<BatchTable, SqlIdentifier> offer) {
    super(compiler);
    this.offer = offer;
  }

  @Override
  SqlNode visitItem(SqlWithItem written) {
    SqlWithItem item = (SqlWithItem) super.visitItem(written);
    SqlNode body = item.query instanceof SqlWith with ? with.body : item.query;
    boolean recurs =
        item.recursive.booleanValue()
            && Clauses.contains(
                body,
                node ->
                    node instanceof SqlIdentifier name
                        && name.isSimple()
                        && name.getSimple().equalsIgnoreCase(item.name.getSimple()));
    BatchTable table =
        recurs && body.getKind() == SqlKind.UNION ? recursion(item, (SqlCall) body) : null;
    return plain(item, table == null ? item.query : everythingOf(table, item));
  }

  /** Null if the second part of the union does not read the query's own rows after all. */
  private @Nullable BatchTable recursion(SqlWithItem item, SqlCall union) {
    UnaryOperator<SqlNode> inItem =
        part -> item.query instanceof SqlWith with ? with(with.withList, part) : part;
    RelNode start = compile(inItem.apply(union.operand(0)));
    List<String> names =
        item.columnList == null
            ? start.getRowType().getFieldNames()
            : Lists.transform(item.columnList, SqlNode::toString);
    List<RelDataType> types = common(item, RelOptUtil.getFieldTypeList(start.getRowType()), start);
    String key = UUID.randomUUID().toString();
    for (int tries = 0; tries < MAX_TRIES; tries++) {
      checkWidth(item, names.size(), types.size());
      List<Field> fields =
          Streams.zip(
                  names.stream(),
                  types.stream(),
                  (name, type) -> new Field(name, CalciteTypes.columnType(type), true))
              .toList();
      BatchTable.Work work =
          new BatchTable.Work(
              "the last round of " + item.name, fields, Estimate.of(start).rows(), key);
      RelNode step =
          compile(
              with(List.of(plain(item, everythingOf(work, item))), inItem.apply(union.operand(1))));
      if (!PlanWalks.readsWorkTable(step, work::equals)) {
        return null;
      }
      List<RelDataType> wider = common(item, types, step);
      if (wider.equals(types)) {
        RelNode rows =
            new Recursion(start, step, work, ((SqlSetOperator) union.getOperator()).isAll());
        return new BatchTable.Compiled(item.name.toString(), fields, new Once(rows, key));
      }
      types = wider;
    }
    throw Positions.error(
        item.name,
        SqlState.NOT_SUPPORTED,
        "the columns of " + item.name + " get another type in each round; cast them");
  }

  /**
   * Types that hold both these and the columns of the rows. A column that has only been NULL so far
   * keeps the type of NULL.
   */
  private static List<RelDataType> common(SqlWithItem item, List<RelDataType> known, RelNode rows) {
    RelDataTypeFactory factory = rows.getCluster().getTypeFactory();
    checkWidth(item, known.size(), rows.getRowType().getFieldCount());
    List<RelDataType> types = new ArrayList<>();
    for (RelDataTypeField field : rows.getRowType().getFieldList()) {
      RelDataType before = known.get(field.getIndex());
      RelDataType both = factory.leastRestrictive(List.of(before, field.getType()));
      if (both == null) {
        throw Positions.error(
            item.name,
            SqlState.INVALID_STATEMENT,
            Text.format(
                "column %d of %s starts as %s, and goes on as %s",
                field.getIndex() + 1,
                item.name,
                CalciteTypes.columnType(before),
                CalciteTypes.columnType(field.getType())));
      }
      ColumnType type = CalciteTypes.columnType(both).unlimited();
      boolean grows = type.isDecimal() && !type.equals(CalciteTypes.columnType(before));
      types.add(
          SqlTypeUtil.isNull(both)
              ? both
              : CalciteTypes.relType(factory, grows ? ColumnType.NUMERIC : type, true));
    }
    return types;
  }

  private static void checkWidth(SqlWithItem item, int expected, int given) {
    if (expected != given) {
      throw Positions.error(
          item.name,
          SqlState.INVALID_STATEMENT,
          item.name + " has " + expected + " columns, and a part of it gives " + given);
    }
  }

  private SqlNode everythingOf(BatchTable table, SqlWithItem item) {
    return Clauses.select(
        item.getParserPosition(),
        List.of(SqlIdentifier.star(item.getParserPosition())),
        offer.apply(table));
  }

  private static SqlNode plain(SqlWithItem item, SqlNode query) {
    return new SqlWithItem(
        item.getParserPosition(),
        item.name,
        item.columnList,
        query,
        SqlLiteral.createBoolean(false, item.getParserPosition()));
  }
}
