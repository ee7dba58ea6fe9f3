package dev.skewer.node.plan;

import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.Piece;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a task does with the batches of its operator. */
public sealed interface Output {
  /** Sends them to the caller. */
  record Rows() implements Output {}

  /** Sends the caller each group's keys and partial states. */
  record PartialAggregate(Aggregation aggregation) implements Output {}

  /** Sends another node the slices of these units, in order, each batch tagged with its unit. */
  record Deliver(int[] units) implements Output {}

  /**
   * Keeps them on the node as slices, and reports their sizes.
   *
   * @param survey if given, the report also says where in this space the cells lie
   */
  record Slice(int exchange, UnitMapping mapping, UnitMapping.@Nullable Space survey)
      implements Output {}

  /**
   * Stores them in a new segment, and reports its pieces.
   *
   * @param existing the pieces already stored for the chunks that may be written
   */
  record Write(ArraySchema schema, String segment, List<Piece> existing) implements Output {}
}
