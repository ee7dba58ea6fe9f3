package dev.skewer.node.protocol;

import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Groups rows by the key columns and computes the calls for each group. */
public record Aggregation(List<Integer> keys, List<Call> calls, List<ColumnType> inputTypes) {
  /** The aggregate functions. Those from {@link #MEDIAN} on need all of a group's rows at once. */
  public enum Kind {
    COUNT,
    SUM,
    SUM_OR_ZERO,
    AVG,
    MIN,
    MAX,
    BIT_AND,
    BIT_OR,
    BIT_XOR,
    VAR_POP,
    VAR_SAMP,
    STDDEV_POP,
    STDDEV_SAMP,
    COVAR_POP,
    COVAR_SAMP,
    CORR,
    REGR_SLOPE,
    REGR_INTERCEPT,
    REGR_R2,
    REGR_AVGX,
    REGR_AVGY,
    REGR_SXX,
    REGR_SYY,
    REGR_SXY,
    MEDIAN,
    PERCENTILE_CONT,
    PERCENTILE_DISC,
    MODE,
    LISTAGG,
    ARRAY_AGG,
    COLLECT,
    ARG_MIN,
    ARG_MAX;

    public boolean hasParts() {
      return compareTo(MEDIAN) < 0;
    }

    /** Whether the result lists the values in the order of their rows. */
    public boolean keepsOrder() {
      return this == LISTAGG || this == ARRAY_AGG || this == COLLECT;
    }

    /** The function to use if the call says IGNORE NULLS, which all but one do anyway. */
    public Kind ignoringNulls(boolean ignores) {
      return ignores && this == ARRAY_AGG ? COLLECT : this;
    }
  }

  /**
   * One aggregate. Rows where an argument is NULL are skipped, except by ARRAY_AGG.
   *
   * @param filter a BOOLEAN column that must be true for a row to count, or -1
   * @param order how a group's rows are ordered, for the functions that depend on it
   */
  public record Call(
      Kind kind, List<Integer> arguments, int filter, List<SortKey> order, ColumnType type) {
    public static Call of(Kind kind, int argument, ColumnType type) {
      return new Call(kind, List.of(argument), -1, List.of(), type);
    }
  }

  /** Whether it can be computed in parts that are merged later. */
  public boolean hasParts() {
    return calls.stream().allMatch(call -> call.kind.hasParts());
  }

  /**
   * The key columns of the rows that are shuffled: partial states if it has parts, or else the
   * input.
   */
  public List<Integer> shuffledKeys() {
    return hasParts() ? IntStream.range(0, keys.size()).boxed().toList() : keys;
  }

  public List<ColumnType> keyTypes() {
    return keys.stream().map(inputTypes::get).toList();
  }

  public List<ColumnType> resultTypes() {
    return Stream.concat(keyTypes().stream(), calls.stream().map(Call::type)).toList();
  }
}
