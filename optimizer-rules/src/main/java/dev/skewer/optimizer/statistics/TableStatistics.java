package dev.skewer.optimizer.statistics;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.ColumnType;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The statistics of one array as of one commit. A column's are merged when a query first asks. */
public final class TableStatistics {
  private final List<ColumnType> types;
  private final Map<String, List<ColumnSummary>> summaries;
  private final Supplier<Map<String, Long>> cells;
  private final Map<Integer, ColumnStatistics> columns = new ConcurrentHashMap<>();

  /** {@code summaries} are by segment, and then by column. */
  public TableStatistics(
      List<ColumnType> types, List<Piece> pieces, Map<String, List<ColumnSummary>> summaries) {
    this.types = types;
    this.summaries = summaries;
    this.cells =
        Suppliers.memoize(
            () -> {
              Map<String, Long> bySegment = new LinkedHashMap<>();
              pieces.forEach(
                  piece -> bySegment.merge(piece.segment(), (long) piece.cells(), Long::sum));
              return bySegment;
            });
  }

  public Map<String, List<ColumnSummary>> summaries() {
    return summaries;
  }

  public long rows() {
    return cells.get().values().stream().mapToLong(Long::longValue).sum();
  }

  /** Null for a column that is not stored. */
  public @Nullable ColumnStatistics column(int column) {
    return column < types.size() ? columns.computeIfAbsent(column, this::merge) : null;
  }

  private ColumnStatistics merge(int column) {
    List<ColumnSummary> parts =
        cells.get().keySet().stream()
            .map(segment -> requireNonNull(summaries.get(segment)).get(column))
            .toList();
    return ColumnStatistics.of(types.get(column), parts, Longs.toArray(cells.get().values()));
  }
}
