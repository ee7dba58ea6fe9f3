package dev.skewer.adapter.catalog;

import dev.skewer.node.array.Piece;
import java.util.List;

/** What one statement does to the catalog. Its segments are on disk before it is committed. */
public sealed interface Change {
  /** Creates an array, in place of any with that name. */
  record Put(StoredArray array) implements Change {}

  /** Takes some of an array's pieces away and adds others. */
  record Write(String name, List<Piece> removed, Written added) implements Change {}

  /** Creates a view, in place of any with that name. */
  record PutView(View view) implements Change {}

  /** Removes an array or a view. */
  record Drop(String name) implements Change {}

  record PutSchema(String name) implements Change {}

  /** Removes a schema and all that it holds. */
  record DropSchema(String name) implements Change {}
}
