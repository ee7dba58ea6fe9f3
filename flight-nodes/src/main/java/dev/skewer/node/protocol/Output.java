package dev.skewer.node.protocol;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Field;
import java.util.List;
import java.util.Map;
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

  /**
   * Writes them to files in a folder that the coordinator has made.
   *
   * @param name the folder as its user knows it, for messages
   * @param partitionBy the columns whose values name the subfolders
   * @param part the number in the names of this node's files
   * @param embedded whether the task comes from the node's own process. It never crosses the wire,
   *     so any other node checks that it may use the folder.
   */
  record WriteFiles(
      String name,
      String folder,
      String format,
      Map<String, String> options,
      List<Field> fields,
      List<Integer> partitionBy,
      int part,
      @JsonIgnore boolean embedded)
      implements Output {
    /** The coordinator's task for the node that has this number. */
    public WriteFiles forNode(int number) {
      return new WriteFiles(name, folder, format, options, fields, partitionBy, number, true);
    }
  }
}
