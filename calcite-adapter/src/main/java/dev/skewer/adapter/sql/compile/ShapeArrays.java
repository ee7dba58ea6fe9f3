package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Multimaps;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.apache.calcite.sql.SqlIdentifier;
import org.jspecify.annotations.Nullable;

/** Reads an array that is used as a shape: the coordinates of its cells are the offsets. */
public record ShapeArrays(Roster cluster, Snapshot snapshot, QueryContext statement) {
  /** More offsets than any stencil has, and few enough to send with every task. */
  static final int MAX_OFFSETS = 100_000;

  @Nullable StoredArray find(SqlIdentifier name) {
    return snapshot.find(name.names);
  }

  List<List<Double>> offsets(StoredArray array) {
    List<Integer> columns = array.schema().dimensionColumns();
    List<ColumnType> types = columns.stream().map(array.schema().types()::get).toList();
    if (columns.isEmpty() || !types.stream().allMatch(ColumnType::isNumber)) {
      throw SqlState.INVALID_STATEMENT.error(
          "%s is no shape: that takes dimensions that are numbers", array.schema().title());
    }
    checkCount(Piece.cellsIn(array.pieces()));
    cluster.checkReadable(array.pieces(), snapshot);
    List<List<Double>> offsets = new ArrayList<>();
    String query = UUID.randomUUID().toString();
    Multimaps.index(array.pieces(), Piece::node)
        .asMap()
        .forEach(
            (node, pieces) -> {
              Operator scan =
                  new Operator.Scan(
                      Operator.Scan.UNPLANNED,
                      pieces.stream().map(piece -> Operator.PieceRef.of(piece, 0)).toList(),
                      columns,
                      types,
                      null,
                      null);
              Task task =
                  new Task(cluster.databaseId(), query, Long.MAX_VALUE, scan, new Output.Rows());
              try {
                cluster
                    .client(node)
                    .run(
                        task,
                        statement,
                        (slice, cells) -> offsets.addAll(coordinates(cells, types)));
              } finally {
                cluster.tidy(List.of(node), new Command.Release(cluster.databaseId(), query));
              }
            });
    return offsets;
  }

  private static List<List<Double>> coordinates(Batch cells, List<ColumnType> types) {
    List<List<Double>> rows = new ArrayList<>();
    for (int row = 0; row < cells.size(); row++) {
      List<Double> point = new ArrayList<>();
      for (int d = 0; d < types.size(); d++) {
        Object value = requireNonNull(Values.get(cells.column(d), types.get(d), row));
        point.add(((Number) value).doubleValue());
      }
      rows.add(List.copyOf(point));
    }
    return rows;
  }

  static void checkCount(long offsets) {
    if (offsets > MAX_OFFSETS) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "a shape may list %,d offsets, and this one has %,d; describe it with BOX or a norm",
          MAX_OFFSETS, offsets);
    }
  }
}
