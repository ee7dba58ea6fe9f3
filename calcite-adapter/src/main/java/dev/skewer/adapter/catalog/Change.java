package dev.skewer.adapter.catalog;

import dev.skewer.node.array.Piece;
import java.util.List;

/** What one statement does to the catalog. Its segments are on disk before it is committed. */
public sealed interface Change {
  String name();

  /** Creates an array, in place of any with that name. */
  record Put(StoredArray array) implements Change {
    @Override
    public String name() {
      return array.schema().name();
    }
  }

  /** Adds pieces to an array. */
  record Append(String name, List<Piece> pieces) implements Change {}

  /** Removes an array. */
  record Drop(String name) implements Change {}
}
