package dev.skewer.node.protocol;

import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Window functions that share a PARTITION BY and an ORDER BY. Each adds a column to the input. */
public record Windowing(
    List<Integer> partition, List<SortKey> order, List<Call> calls, List<ColumnType> inputTypes) {
  /** The functions that exist only over windows, and {@link #AGGREGATE} for all others. */
  public enum Kind {
    ROW_NUMBER,
    RANK,
    DENSE_RANK,
    PERCENT_RANK,
    CUME_DIST,
    NTILE,
    LAG,
    LEAD,
    FIRST_VALUE,
    LAST_VALUE,
    NTH_VALUE,
    AGGREGATE
  }

  /** Which rows around the current one a frame leaves out. */
  public enum Exclusion {
    NO_OTHER,
    CURRENT_ROW,
    GROUP,
    TIES
  }

  /** One function over its frame. */
  public record Call(
      Kind kind,
      Aggregation.@Nullable Kind aggregate,
      List<Integer> arguments,
      boolean ignoreNulls,
      Bound start,
      Bound end,
      Exclusion exclusion,
      ColumnType type) {}

  /** One end of a frame. */
  public sealed interface Bound {}

  /** This many rows after the current one, or before it if negative, but within the partition. */
  public record RowsAway(long rows) implements Bound {}

  /**
   * The first or last row of the group of tied rows that lies this many groups after the current
   * row's, or before it if negative.
   */
  public record GroupsAway(long groups) implements Bound {}

  /** The first or last row that ties with the current one. */
  public record Peers() implements Bound {}

  /** The first or last row whose {@code key} has not passed the current row's {@code limit}. */
  public record ValueAway(Expr key, Expr limit) implements Bound {}

  public List<ColumnType> resultTypes() {
    return Stream.concat(inputTypes.stream(), calls.stream().map(Call::type)).toList();
  }
}
