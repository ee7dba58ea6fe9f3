package dev.skewer.adapter.catalog;

import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.Piece;
import dev.skewer.node.array.Placement;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An array or table as of one commit. */
public record StoredArray(ArraySchema schema, Placement placement, List<Piece> pieces) {
  public StoredArray with(List<Piece> more) {
    return new StoredArray(
        schema, placement, Stream.concat(pieces.stream(), more.stream()).toList());
  }

  public Set<String> segments() {
    return pieces.stream().map(Piece::segment).collect(Collectors.toSet());
  }
}
