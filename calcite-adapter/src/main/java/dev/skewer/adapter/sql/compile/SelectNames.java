package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableSortedSet;
import com.google.common.collect.Iterables;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SelectMarkers;
import dev.skewer.node.error.SqlState;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/**
 * Settles the names in one SELECT that could mean either a column of FROM or an alias of the select
 * list, and the keys of GROUP BY ALL.
 *
 * <p>As in PostgreSQL, the column comes first, except for a name that stands alone in ORDER BY.
 * Where the column cannot be used, because it is not grouped, the alias serves.
 */
final class SelectNames {
  private final SqlSelect select;
  private final Function<SqlIdentifier, @Nullable SqlNode> columns;
  private final Map<String, SqlNode> aliases = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  /** {@code columns} gives a name's one meaning in FROM, with its table. */
  SelectNames(SqlSelect select, Function<SqlIdentifier, @Nullable SqlNode> columns) {
    this.select = select;
    this.columns = columns;
  }

  /** Lets each item use the aliases before it, for the names that are {@code unknown} otherwise. */
  void reuseAliases(Predicate<SqlIdentifier> unknown) {
    SqlNodeList items = select.getSelectList();
    for (int i = 0; i < items.size(); i++) {
      SqlNode item = items.get(i);
      if (SelectRewrites.isStar(item)) {
        continue;
      }
      SqlNode value = SqlUtil.stripAs(item);
      SqlNode reused =
          replaced(
              value,
              false,
              (name, inAggregate) ->
                  aliases.containsKey(name.getSimple()) && unknown.test(name)
                      ? reused(name)
                      : name);
      SqlNode alias = item.getKind() == SqlKind.AS ? ((SqlCall) item).operand(1) : item;
      if (!reused.equals(value)) {
        items.set(i, SqlStdOperatorTable.AS.createCall(item.getParserPosition(), reused, alias));
      }
      if (item.getKind() == SqlKind.AS) {
        aliases.putIfAbsent(alias.toString(), reused);
      }
    }
  }

  private SqlNode reused(SqlIdentifier name) {
    SqlNode value = requireNonNull(aliases.get(name.getSimple()));
    if (Clauses.contains(
        value,
        node ->
            node instanceof SqlCall call && call.getOperator().getName().matches("(?i)rand.*"))) {
      throw Positions.error(
          name,
          SqlState.NOT_SUPPORTED,
          name + " is random, and would be drawn again here; compute it in a subquery");
    }
    return value;
  }

  /**
   * GROUP BY ALL groups by the items that read a column outside any aggregate. {@code expandStar}
   * gives the items that a star stands for.
   */
  void spellOutKeys(Function<SqlNode, List<SqlNode>> expandStar) {
    SqlNodeList keys = select.getGroup();
    if (keys != null
        && keys.size() == 1
        && keys.get(0) instanceof SqlCall marker
        && marker.getOperator().equals(SelectMarkers.ALL_KEYS)) {
      keys.clear();
      select.getSelectList().stream()
          .flatMap(
              item ->
                  SelectRewrites.isStar(item) ? expandStar.apply(item).stream() : Stream.of(item))
          .map(SqlUtil::stripAs)
          .filter(
              value ->
                  !hasAggregate(value) && Clauses.contains(value, SqlIdentifier.class::isInstance))
          .forEach(value -> keys.add(replaced(value, false, (name, inAggregate) -> column(name))));
    }
  }

  /** Gives the names that mean a column, though an alias is spelt the same, their table. */
  void preferColumns(boolean aggregates) {
    List<SqlNode> keys = Objects.requireNonNullElse(select.getGroup(), SqlNodeList.EMPTY);
    Set<String> grouped = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    keys.forEach(key -> addKeyNames(key, grouped));
    // Grouping by the column would leave the alias's other columns without a group.
    Set<String> written = ImmutableSortedSet.copyOf(String.CASE_INSENSITIVE_ORDER, grouped);
    grouped.removeIf(
        name -> aliases.containsKey(name) && readsOtherThan(aliases.get(name), written));
    for (int i = 0; i < keys.size(); i++) {
      keys.set(
          i,
          replaced(
              keys.get(i),
              false,
              (name, inAggregate) ->
                  grouped.contains(name.getSimple()) || !written.contains(name.getSimple())
                      ? shadowed(name)
                      : name));
    }

    BiFunction<SqlIdentifier, Boolean, SqlNode> choice =
        (name, inAggregate) ->
            inAggregate
                    || (!select.isDistinct() && (!aggregates || grouped.contains(name.getSimple())))
                ? shadowed(name)
                : name;
    Optional.ofNullable(select.getHaving())
        .ifPresent(
            having ->
                select.setHaving(
                    replaced(
                        having,
                        false,
                        (name, inAggregate) ->
                            inAggregate || grouped.contains(name.getSimple())
                                ? shadowed(name)
                                : name)));
    List<SqlNode> order = Objects.requireNonNullElse(select.getOrderList(), SqlNodeList.EMPTY);
    for (int i = 0; i < order.size(); i++) {
      order.set(
          i,
          AggregateRewrites.changedKey(
              order.get(i),
              key -> key instanceof SqlIdentifier ? key : replaced(key, false, choice)));
    }
  }

  private static void addKeyNames(SqlNode key, Set<String> names) {
    if (key instanceof SqlIdentifier name) {
      names.add(Iterables.getLast(name.names));
    } else if (key.isA(Set.of(SqlKind.ROW, SqlKind.GROUPING_SETS))) {
      Clauses.parts(key).forEach(part -> addKeyNames(part, names));
    }
  }

  private static boolean readsOtherThan(@Nullable SqlNode node, Set<String> names) {
    if (node instanceof SqlIdentifier name) {
      return !names.contains(Iterables.getLast(name.names));
    }
    return node != null
        && !AggregateRewrites.isAggregate(node)
        && Clauses.parts(node).stream().anyMatch(part -> readsOtherThan(part, names));
  }

  private static boolean hasAggregate(@Nullable SqlNode node) {
    return node != null
        && !node.isA(SqlKind.QUERY)
        && (AggregateRewrites.isAggregate(node)
            || Clauses.parts(node).stream().anyMatch(SelectNames::hasAggregate));
  }

  private SqlNode shadowed(SqlIdentifier name) {
    return aliases.containsKey(name.getSimple()) ? column(name) : name;
  }

  private SqlNode column(SqlIdentifier name) {
    return Objects.requireNonNullElse(columns.apply(name), name);
  }

  /**
   * The expression with its simple names replaced, other than those in subqueries and those of
   * windows.
   */
  private static SqlNode replaced(
      SqlNode node, boolean inAggregate, BiFunction<SqlIdentifier, Boolean, SqlNode> replacement) {
    return requireNonNull(
        node.accept(
            new SqlShuttle() {
              @Override
              public SqlNode visit(SqlIdentifier name) {
                return name.isSimple() ? replacement.apply(name, inAggregate) : name;
              }

              @Override
              public @Nullable SqlNode visit(SqlCall call) {
                if (call.isA(SqlKind.QUERY)
                    || call.getKind() == SqlKind.SCALAR_QUERY
                    || (call.getKind() == SqlKind.OVER
                        && call.operand(1) instanceof SqlIdentifier)) {
                  return call;
                }
                boolean opensAggregate =
                    AggregateRewrites.isAggregate(call)
                        || call.isA(Set.of(SqlKind.FILTER, SqlKind.WITHIN_GROUP));
                return opensAggregate && !inAggregate
                    ? replaced(call, true, replacement)
                    : super.visit(call);
              }
            }));
  }
}
