package dev.skewer.adapter.catalog;

import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Piece;
import java.util.List;
import java.util.Map;

/**
 * New pieces on disk.
 *
 * @param summaries of the columns, by segment
 * @param holders the nodes that have each segment, its home first
 */
public record Written(
    List<Piece> pieces,
    Map<String, List<ColumnSummary>> summaries,
    Map<String, List<String>> holders) {
  public static final Written NOTHING = new Written(List.of(), Map.of(), Map.of());

  public long cells() {
    return Piece.cellsIn(pieces);
  }
}
