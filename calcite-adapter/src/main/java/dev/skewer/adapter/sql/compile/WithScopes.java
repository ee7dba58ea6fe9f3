package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.sql.parser.Clauses;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.SqlWithItem;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/**
 * A rewrite that knows which WITH queries are in scope, and so can compile a part of the statement
 * by itself.
 */
abstract class WithScopes extends SqlShuttle {
  /** Validates and converts a query that shares no node with the statement. */
  private final Function<SqlNode, RelNode> compiler;

  /** The items of each enclosing WITH that can be seen from here, innermost first. */
  private final Deque<List<SqlNode>> scopes = new ArrayDeque<>();

  WithScopes(Function<SqlNode, RelNode> compiler) {
    this.compiler = compiler;
  }

  @Override
  public @Nullable SqlNode visit(SqlCall call) {
    if (!(call instanceof SqlWith with)) {
      return super.visit(call);
    }
    List<SqlNode> items = new ArrayList<>();
    scopes.push(items);
    with.withList.forEach(item -> items.add(visitItem((SqlWithItem) item)));
    SqlNode body = requireNonNull(with.body.accept(this));
    scopes.pop();
    return new SqlWith(
        with.getParserPosition(), new SqlNodeList(items, with.withList.getParserPosition()), body);
  }

  SqlNode visitItem(SqlWithItem item) {
    return requireNonNull(super.visit(item));
  }

  /** The plan of a query as it would be at this place. */
  final RelNode compile(SqlNode query) {
    SqlNode whole = query;
    for (List<SqlNode> items : scopes) {
      whole = items.isEmpty() ? whole : with(items, whole);
    }
    return compiler.apply(Clauses.copy(whole));
  }

  static SqlNode with(List<SqlNode> items, SqlNode body) {
    return new SqlWith(
        body.getParserPosition(), new SqlNodeList(items, body.getParserPosition()), body);
  }
}
