package dev.skewer.adapter.catalog;

import dev.skewer.node.array.ColumnSummary;
import dev.skewer.node.array.Piece;
import java.util.List;
import java.util.Map;

/** New pieces on disk, and the summaries of their columns by segment. */
public record Written(List<Piece> pieces, Map<String, List<ColumnSummary>> summaries) {
  public static final Written NOTHING = new Written(List.of(), Map.of());

  public long cells() {
    return Piece.cellsIn(pieces);
  }
}
