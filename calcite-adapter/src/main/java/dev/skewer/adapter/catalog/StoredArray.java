package dev.skewer.adapter.catalog;

import com.google.common.collect.Sets;
import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.ColumnSummary;
import dev.skewer.node.array.Piece;
import dev.skewer.node.array.Placement;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.statistics.TableStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An array or table as of one commit. */
public record StoredArray(
    ArraySchema schema, Placement placement, List<Piece> pieces, TableStatistics statistics) {
  public static StoredArray of(ArraySchema schema, Placement placement, Written contents) {
    return new StoredArray(
        schema,
        placement,
        contents.pieces(),
        new TableStatistics(schema.types(), contents.pieces(), contents.summaries()));
  }

  /** The array without some of its pieces, and with some new ones. */
  public StoredArray after(List<Piece> removed, Written added) {
    Set<Piece> gone = Sets.newIdentityHashSet();
    gone.addAll(removed);
    List<Piece> all =
        Stream.concat(
                pieces.stream().filter(piece -> !gone.contains(piece)), added.pieces().stream())
            .toList();
    Map<String, List<ColumnSummary>> summaries = new HashMap<>(statistics.summaries());
    summaries.putAll(added.summaries());
    if (!removed.isEmpty()) {
      summaries.keySet().retainAll(all.stream().map(Piece::segment).collect(Collectors.toSet()));
    }
    return of(schema, placement, new Written(all, summaries));
  }

  public Set<String> segments() {
    return statistics.summaries().keySet();
  }

  public BatchTable.Stored table() {
    return new BatchTable.Stored(schema, pieces, statistics);
  }
}
