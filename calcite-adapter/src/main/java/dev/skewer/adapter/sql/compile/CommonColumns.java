package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Field;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.util.SqlShuttle;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/**
 * The columns that USING, NATURAL or DIMENSION JOIN merge, which a query may name without a side.
 * Calcite allows that only in some clauses, so the names are qualified here.
 *
 * @param value what such a name stands for
 */
record CommonColumns(List<String> names, Function<SqlIdentifier, SqlNode> value) {
  void qualify(SqlSelect select) {
    SqlNodeList items = select.getSelectList();
    for (int item = 0; item < items.size(); item++) {
      SqlNode written = items.get(item);
      items.set(
          item,
          isNamed(written)
              ? SqlStdOperatorTable.AS.createCall(
                  written.getParserPosition(),
                  qualified(written),
                  written.clone(written.getParserPosition()))
              : qualified(written));
    }
    Optional.ofNullable(select.getWhere()).map(this::qualified).ifPresent(select::setWhere);
    Optional.ofNullable(select.getGroup())
        .map(keys -> (SqlNodeList) qualified(keys))
        .ifPresent(select::setGroupBy);
    Optional.ofNullable(select.getHaving()).map(this::qualified).ifPresent(select::setHaving);
    select.getWindowList().replaceAll(this::qualified);
    Optional.ofNullable(select.getQualify()).map(this::qualified).ifPresent(select::setQualify);
  }

  /** In ORDER BY, a result's column comes first. */
  void qualify(SqlNodeList order, SqlSelect select) {
    List<String> results =
        select.getSelectList().stream()
            .flatMap(item -> Stream.ofNullable(SqlValidatorUtil.alias(item)))
            .toList();
    CommonColumns rest =
        new CommonColumns(
            names.stream().filter(name -> Field.indexOf(results, name) < 0).toList(), value);
    for (int key = 0; key < order.size(); key++) {
      order.set(key, rest.qualified(order.get(key)));
    }
  }

  private boolean isNamed(SqlNode node) {
    return node instanceof SqlIdentifier name
        && name.isSimple()
        && Field.indexOf(names, name.getSimple()) >= 0;
  }

  SqlNode qualified(SqlNode node) {
    return requireNonNull(
        node.accept(
            new SqlShuttle() {
              @Override
              public SqlNode visit(SqlIdentifier name) {
                return isNamed(name) ? value.apply(name) : name;
              }

              @Override
              public @Nullable SqlNode visit(SqlCall call) {
                if (call.isA(SqlKind.QUERY)) {
                  return call;
                }
                return call.getKind() == SqlKind.AS
                    ? SqlStdOperatorTable.AS.createCall(
                        call.getParserPosition(), qualified(call.operand(0)), call.operand(1))
                    : super.visit(call);
              }
            }));
  }
}
