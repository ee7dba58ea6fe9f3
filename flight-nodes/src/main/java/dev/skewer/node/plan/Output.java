package dev.skewer.node.plan;

import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.Piece;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a task does with the batches of its operator. */
public sealed interface Output {
  /** Sends them to the caller. */
  record Rows() implements Output {}

  /** Sends another node these portions, in order, each batch tagged with its slice. */
  record Deliver(List<Intake.Portion> portions) implements Output {}

  /** Keeps them on the node as slices, and reports their sizes and the answer to any survey. */
  record Slice(int exchange, UnitMapping mapping, @Nullable Survey survey) implements Output {}

  /** Reads nothing, and reports on the slices of an {@link Operator.Held}. */
  record Inspect(Survey survey) implements Output {}

  /**
   * Stores them in a new segment, and reports its pieces.
   *
   * @param existing the pieces already stored for the chunks that may be written
   */
  record Write(ArraySchema schema, String segment, List<Piece> existing) implements Output {}
}
