package dev.skewer.adapter.exec.stage;

import com.google.common.base.Joiner;
import com.google.common.collect.ImmutableSortedMap;
import com.google.common.collect.Maps;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.Operator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One round of work on the nodes: an operator for each. It is immutable, and two stages are equal
 * if they print alike, since operators hold arrays.
 *
 * @param spent the exchanges that can be freed once it has run
 * @param joins the join that it finishes, if any, for which the nodes' reports make a profile
 */
public record Stage(
    Map<String, Operator> operators,
    List<ColumnType> types,
    List<Integer> spent,
    List<PlannedJoin> joins)
    implements NodeRows {
  public Stage {
    operators = ImmutableSortedMap.copyOf(operators);
    types = List.copyOf(types);
    spent = List.copyOf(spent);
    joins = List.copyOf(joins);
  }

  public static Stage of(Map<String, Operator> operators, List<ColumnType> types) {
    return new Stage(operators, types, List.of(), List.of());
  }

  /**
   * These rows and the other's. Only one of the two may end in a join, since a task's report has
   * room for one.
   */
  public Stage union(Stage other) {
    Map<String, Operator> both = new TreeMap<>(operators);
    other.operators.forEach(
        (node, operator) ->
            both.merge(
                node, operator, (first, second) -> new Operator.Union(List.of(first, second))));
    return new Stage(
        both,
        types,
        Stream.concat(spent.stream(), other.spent.stream()).toList(),
        Stream.concat(joins.stream(), other.joins.stream()).toList());
  }

  /** The same stage, which leaves these exchanges for a later one. */
  public Stage keeping(List<Integer> exchanges) {
    return new Stage(
        operators,
        types,
        spent.stream().filter(exchange -> !exchanges.contains(exchange)).toList(),
        joins);
  }

  @Override
  public Stage then(UnaryOperator<Operator> step) {
    return thenByNode((node, operator) -> step.apply(operator));
  }

  /** The same rows, passed through an operator that depends on the node's name. */
  public Stage thenByNode(BiFunction<String, Operator, Operator> step) {
    return new Stage(
        Maps.transformEntries(operators, step::apply),
        step.apply("", new Operator.Upload(types)).types(),
        spent,
        joins);
  }

  @Override
  public Stage pick(Iterable<Integer> columns) {
    return (Stage) NodeRows.super.pick(columns);
  }

  @Override
  public String toString() {
    return Joiner.on('\n')
            .withKeyValueSeparator(": ")
            .join(Maps.transformValues(operators, Json::write))
        + "\nyields "
        + types
        + ", frees "
        + spent
        + ", finishes "
        + joins;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Stage && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }
}
