package dev.skewer.adapter.attached.pushdown;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.connector.Language;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Expr;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/**
 * Writes operators in an engine's SQL. Each method declines with null where the answer could
 * change.
 */
public final class Translation {
  private Translation() {}

  /** A whole tree of operators above a join's inputs, given the queries for those. */
  public static @Nullable Select tree(RelNode rel, Function<JoinInput, Select> inputs) {
    if (rel instanceof JoinInput input) {
      return inputs.apply(input);
    }
    List<Select> below = new ArrayList<>();
    for (RelNode input : rel.getInputs()) {
      Select select = tree(input, inputs);
      if (select == null) {
        return null;
      }
      below.add(select);
    }
    return operator(rel, below);
  }

  /** Translates one operator whose inputs are queries of the same engine. */
  static @Nullable Select operator(RelNode rel, List<Select> inputs) {
    if (rel instanceof Realign) {
      return inputs.get(0);
    } else if (rel instanceof Filter filter) {
      Select passed = inputs.get(0);
      for (RexNode conjunct : RelOptUtil.conjunctions(filter.getCondition())) {
        passed = passed == null ? null : passed.filter(ExprTranslator.translate(rel, conjunct));
      }
      return passed;
    } else if (rel instanceof Project project) {
      return inputs
          .get(0)
          .project(
              project.getProjects().stream()
                  .map(node -> ExprTranslator.translate(rel, node))
                  .toList());
    } else if (rel instanceof Aggregate aggregate) {
      return aggregate(aggregate, plain(inputs.get(0)));
    }
    return rel instanceof Join join ? join(join, inputs.get(0), inputs.get(1)) : null;
  }

  /**
   * The rows that a sort's OFFSET and LIMIT can reach. Skewer sorts them again, and skips the
   * offset.
   */
  static @Nullable Select firstRows(Sort sort, Select query) {
    Language language = query.language();
    if (!language.limits()
        || !(sort.fetch instanceof RexLiteral)
        || !(sort.offset == null || sort.offset instanceof RexLiteral)) {
      return null;
    }
    Select input = query.nested("t");
    StringJoiner order = new StringJoiner(", ", " ORDER BY ", "").setEmptyValue("");
    for (RelFieldCollation key : sort.getCollation().getFieldCollations()) {
      Select.Value column = input.columns().get(key.getFieldIndex());
      if (!language.compares(column.type())) {
        return null;
      }
      boolean descending = key.direction.isDescending();
      boolean nullsFirst =
          key.nullDirection == RelFieldCollation.NullDirection.UNSPECIFIED
              ? descending
              : key.nullDirection == RelFieldCollation.NullDirection.FIRST;
      order.add(
          language.ordered(column.sql(), column.type())
              + (descending ? " DESC" : "")
              + (nullsFirst ? " NULLS FIRST" : " NULLS LAST"));
    }
    long rows =
        Stream.of(sort.offset, sort.fetch)
            .filter(Objects::nonNull)
            .map(count -> requireNonNull(((RexLiteral) count).getValueAs(BigDecimal.class)))
            .reduce(BigDecimal.ZERO, BigDecimal::add)
            .min(BigDecimal.valueOf(Long.MAX_VALUE))
            .longValue();
    return new Select(
        language, input.columns(), input.from(), List.of(), order + " LIMIT " + rows, null, false);
  }

  /** A constant in GROUP BY would be taken for a position. */
  private static Select plain(Select input) {
    return input.table() != null
            && input.columns().stream().allMatch(column -> column.origin() != null)
        ? input
        : input.nested("t");
  }

  private static @Nullable Select aggregate(Aggregate aggregate, Select input) {
    List<Select.Value> columns = new ArrayList<>();
    StringJoiner groups = new StringJoiner(", ", " GROUP BY ", "").setEmptyValue(" ");
    for (int key : aggregate.getGroupSet()) {
      Select.Value column = input.columns().get(key);
      if (!input.language().compares(column.type())) {
        return null;
      }
      columns.add(column);
      groups.add(column.sql());
    }
    for (AggregateCall call : aggregate.getAggCallList()) {
      ColumnType type = CalciteTypes.columnType(call.getType());
      String sql = aggregateCall(call, type, input);
      if (sql == null) {
        return null;
      }
      columns.add(Select.Value.computed(sql, type));
    }
    if (!Aggregate.isSimple(aggregate) || columns.isEmpty()) {
      return null;
    }
    // Without groups the tail is a space, so that whatever follows still makes this a subquery.
    return input.withColumns(columns).withTail(groups.toString());
  }

  /** Sums of doubles stay in Skewer, as their last bits depend on how they are added. */
  private static @Nullable String aggregateCall(
      AggregateCall call, ColumnType result, Select input) {
    Language language = input.language();
    if (call.isDistinct()
        || call.distinctKeys != null
        || call.getArgList().size() > 1
        || (call.hasFilter() && !language.compares(ColumnType.BOOLEAN))) {
      return null;
    }
    Select.Value argument =
        call.getArgList().isEmpty()
            ? Select.Value.computed("1", ColumnType.INTEGER)
            : input.columns().get(call.getArgList().get(0));
    ColumnType type = argument.type();
    String value = argument.sql();
    if (call.hasFilter()) {
      value =
          "(CASE WHEN " + input.columns().get(call.filterArg).sql() + " THEN " + value + " END)";
    }
    boolean exact = type.isNumber() && !type.isFloating() && language.compares(type);
    boolean ordered =
        language.compares(type)
            && type.kind() != ColumnType.Kind.BOOLEAN
            && type.kind() != ColumnType.Kind.VARBINARY;
    String sum = exact ? language.sum(value, result) : null;
    return switch (call.getAggregation().getKind()) {
      case COUNT -> "count(" + (value.equals("1") ? "*" : value) + ")";
      case MIN, ANY_VALUE -> ordered ? "min(" + language.ordered(value, type) + ")" : null;
      case MAX -> ordered ? "max(" + language.ordered(value, type) + ")" : null;
      case SUM -> sum;
      case SUM0 -> sum == null ? null : "coalesce(" + sum + ", 0)";
      case AVG -> exact ? language.average(value) : null;
      default -> null;
    };
  }

  /**
   * Only a join on an equality is left to an engine, which would run any other as a nested loop.
   */
  private static @Nullable Select join(Join join, Select leftQuery, Select rightQuery) {
    Language language = leftQuery.language();
    JoinCondition parts = JoinCondition.of(join);
    JoinRelType type = join.getJoinType();
    if (parts.shape() != null
        || !parts.nullsMatch().contains(false)
        || !(language.hasEveryJoin() || type == JoinRelType.INNER || type == JoinRelType.LEFT)) {
      return null;
    }
    Select left = (language.fencesJoins() ? leftQuery.fenced() : leftQuery).nested("l");
    Select right = (language.fencesJoins() ? rightQuery.fenced() : rightQuery).nested("r");
    List<Select.Value> both =
        Stream.concat(left.columns().stream(), right.columns().stream()).toList();
    Expr condition = ExprTranslator.translate(join, parts.toRex(join.getCluster().getRexBuilder()));
    String on =
        SqlWriter.mayFail(condition) ? null : new SqlWriter(language, both).condition(condition);
    if (on == null) {
      return null;
    }
    boolean repeatable = left.repeatable() && right.repeatable();
    return switch (type) {
      case INNER, LEFT, RIGHT, FULL ->
          new Select(
              language,
              both,
              left.from() + " " + type.name() + " JOIN " + right.from() + " ON " + on,
              List.of(),
              "",
              null,
              repeatable);
      case SEMI, ANTI -> {
        String exists =
            (type == JoinRelType.ANTI ? "NOT " : "")
                + "EXISTS (SELECT 1 FROM "
                + right.from()
                + " WHERE "
                + on
                + ")";
        yield new Select(
            language, left.columns(), left.from(), List.of(exists), "", null, repeatable);
      }
      default -> null;
    };
  }
}
