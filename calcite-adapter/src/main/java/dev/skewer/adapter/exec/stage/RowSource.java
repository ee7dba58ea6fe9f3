package dev.skewer.adapter.exec.stage;

import com.google.common.collect.Streams;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An operator's rows before they are read. Filters and projections are added to it, and run when it
 * does.
 */
public sealed interface RowSource permits CoordinatorRows, NodeRows {
  List<ColumnType> types();

  RowSource filter(Expr condition);

  RowSource project(List<Expr> expressions);

  /** The partial states of the rows' groups. */
  RowSource partiallyAggregated(Aggregation aggregation, QueryContext context);

  /** About how many bytes a row takes on the wire. */
  default long rowBytes() {
    return Math.max(1, types().stream().mapToLong(ColumnType::width).sum());
  }

  /** These columns of the rows. */
  default RowSource pick(Iterable<Integer> columns) {
    List<ColumnType> own = types();
    return project(
        Streams.stream(columns)
            .<Expr>map(column -> new Expr.Input(column, own.get(column)))
            .toList());
  }

  /** The rows with more columns after their own. */
  default RowSource withColumns(List<Expr> added) {
    List<ColumnType> own = types();
    return added.isEmpty()
        ? this
        : project(
            Stream.concat(
                    IntStream.range(0, own.size())
                        .mapToObj(column -> new Expr.Input(column, own.get(column))),
                    added.stream())
                .toList());
  }

  /** The same rows with these types. */
  default RowSource cast(List<ColumnType> targets) {
    List<ColumnType> own = types();
    return own.equals(targets)
        ? this
        : project(
            IntStream.range(0, own.size())
                .mapToObj(i -> new Expr.Input(i, own.get(i)).castTo(targets.get(i)))
                .toList());
  }
}
