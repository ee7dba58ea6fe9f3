package dev.skewer.adapter.sql.parser;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Predicate;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/** Builds the parts of a query whose constructors in Calcite take many arguments. */
public final class Clauses {
  private Clauses() {}

  /** {@code SELECT items FROM from}, to which setters can add further clauses. */
  public static SqlSelect select(
      SqlParserPos position, List<? extends SqlNode> items, SqlNode from) {
    return new SqlSelect(
        position,
        null,
        new SqlNodeList(items, position),
        from,
        null,
        null,
        null,
        null,
        null,
        null,
        null,
        null,
        null);
  }

  public static SqlJoin joinOn(SqlNode left, SqlLiteral type, SqlNode right, SqlNode condition) {
    SqlParserPos position = type.getParserPosition();
    return new SqlJoin(
        position,
        left,
        SqlLiteral.createBoolean(false, position),
        type,
        right,
        JoinConditionType.ON.symbol(position),
        condition);
  }

  static SqlJoin joinUsing(SqlNode left, SqlLiteral type, SqlNode right, SqlNodeList columns) {
    SqlParserPos position = type.getParserPosition();
    return new SqlJoin(
        position,
        left,
        SqlLiteral.createBoolean(false, position),
        type,
        right,
        JoinConditionType.USING.symbol(position),
        columns);
  }

  /** Whether the node, or any within it, passes the test. */
  public static boolean contains(@Nullable SqlNode node, Predicate<SqlNode> test) {
    return node != null
        && (test.test(node) || parts(node).stream().anyMatch(part -> contains(part, test)));
  }

  /** The operands of a call or the items of a list. Some may be null. */
  public static List<SqlNode> parts(SqlNode node) {
    if (node instanceof SqlNodeList list) {
      return list;
    }
    return node instanceof SqlCall call ? call.getOperandList() : List.of();
  }

  /** Whether the name is that of a clock function without parentheses. */
  public static boolean isClock(SqlIdentifier name) {
    return name.isSimple()
        && !name.isComponentQuoted(0)
        && name.getSimple().matches("(?i)current_(date|time|timestamp)|localtime(stamp)?");
  }

  /** A name that is never taken for a function. */
  public static SqlIdentifier quoted(String name, SqlParserPos position) {
    return new SqlIdentifier(
        List.of(name), null, position.withQuoting(true), List.of(position.withQuoting(true)));
  }

  /** A copy that shares nothing with the node, since validation changes what it is given. */
  public static SqlNode copy(SqlNode node) {
    return requireNonNull(
        node.accept(
            new SqlShuttle() {
              @Override
              public SqlNode visit(SqlCall call) {
                CallCopyingArgHandler copier = new CallCopyingArgHandler(call, true);
                call.getOperator().acceptCall(this, call, false, copier);
                return copier.result();
              }

              @Override
              public SqlNode visit(SqlIdentifier name) {
                return SqlNode.clone(name);
              }

              @Override
              public SqlNode visit(SqlLiteral literal) {
                return SqlNode.clone(literal);
              }

              @Override
              public SqlNode visit(SqlDynamicParam mark) {
                return SqlNode.clone(mark);
              }
            }));
  }
}
