package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.SortKey;
import java.util.List;
import java.util.stream.Stream;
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

  default Column results(int groups, ColumnType type) {
    ColumnBuilder results = new ColumnBuilder(type, groups);
    for (int group = 0; group < groups; group++) {
      Object result = result(group);
      Values.add(results, type, result == null ? null : Casts.cast(result, type));
    }
    return results.build();
  }

  /** What it holds beyond its states. */
  default long heapBytes() {
    return 0;
  }

  /** The columns that {@link #add} takes: the arguments, and then those of the call's order. */
  static List<Integer> inputs(Aggregation.Call call) {
    return call.order().isEmpty()
        ? call.arguments()
        : Stream.concat(call.arguments().stream(), call.order().stream().map(SortKey::column))
            .toList();
  }

  static Accumulator of(Aggregation.Call call, List<ColumnType> inputTypes) {
    Aggregation.Kind kind = call.kind();
    List<ColumnType> types = inputs(call).stream().map(inputTypes::get).toList();
    return switch (kind) {
      case COUNT -> new Count();
      case MIN, MAX -> new Extreme(types.get(0), kind == Aggregation.Kind.MAX);
      case SUM, SUM_OR_ZERO, AVG -> sum(kind, types.get(0));

      case BIT_AND, BIT_OR, BIT_XOR -> new Bits(kind);
      case VAR_POP, VAR_SAMP, STDDEV_POP, STDDEV_SAMP -> new Variance(kind);
      default -> kind.hasParts() ? new Covariance(kind) : new OrderedRows(call, types);
    };
  }

  private static Accumulator sum(Aggregation.Kind kind, ColumnType type) {
    if (type.equals(ColumnType.NUMERIC)) {
      return new NumericSum(kind);
    }
    return type.isFloating() ? new FloatingSum(kind) : new ExactSum(kind, type);
  }
}
