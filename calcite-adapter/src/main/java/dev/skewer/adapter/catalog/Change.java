package dev.skewer.adapter.catalog;

import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Placement;
import java.util.List;
import java.util.Map;

/** What one statement does to the catalog. Its segments are on disk before it is committed. */
public sealed interface Change {
  /** Creates an array, in place of any with that name. */
  record Put(StoredArray array) implements Change {}

  /** Takes some of an array's pieces away and adds others. */
  record Write(String name, List<Piece> removed, Written added) implements Change {}

  /** Gives an array another placement, and some of its segments other holders. No row changes. */
  record Place(String name, Placement placement, Map<String, List<String>> holders)
      implements Change {}

  /** Gives an array or its columns other names. No row changes. */
  record Redefine(String name, ArraySchema schema) implements Change {}

  /** Creates a view, in place of any with that name. */
  record PutView(View view) implements Change {}

  /** Removes an array or a view. */
  record Drop(String name) implements Change {}

  record PutSchema(String name) implements Change {}

  /** Removes a schema and all that it holds. */
  record DropSchema(String name) implements Change {}
}
