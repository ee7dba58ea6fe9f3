package dev.skewer.node.aggregate;

import dev.skewer.node.column.Column;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.Aggregation;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One aggregate function's state for every group. In {@code add} and {@code merge}, row {@code i}
 * belongs to group {@code groups[i]}.
 */
interface Accumulator {
  /** The columns of a partial state. */
  List<ColumnType> stateTypes();

  /** Makes room for this many groups. */
  void grow(int capacity);

  /** Takes arguments, none of which is NULL. */
  void add(List<Column> arguments, int[] groups, int size);

  /** Takes arguments that all belong to group 0, as {@code groups} also says. */
  default void addToFirst(List<Column> arguments, int[] groups, int size) {
    add(arguments, groups, size);
  }

  /** Takes the partial states of another accumulator. */
  void merge(List<Column> states, int[] groups, int size);

  List<Column> states(int groups);

  /** A group's result, as a value that can be cast to the call's type. */
  @Nullable Object result(int group);

  static Accumulator of(Aggregation.Call call, List<ColumnType> inputTypes) {
    if (call.kind() == Aggregation.Kind.COUNT) {
      return new Count();
    }
    ColumnType argument = inputTypes.get(call.arguments().get(0));
    return switch (call.kind()) {
      case MIN, MAX -> new Extreme(argument, call.kind() == Aggregation.Kind.MAX);
      case SUM, SUM_OR_ZERO, AVG ->
          argument.isFloating()
              ? new FloatingSum(call.kind())
              : new ExactSum(call.kind(), argument);
      default -> new Variance(call.kind());
    };
  }
}
