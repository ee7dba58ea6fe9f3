package dev.skewer.node.file.write;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.Options;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * What an encoder is told of the file that it is to write.
 *
 * @param shapes of the columns of lists, by position, if the format needs them
 * @param scratch a path beside the file, which the encoder may use until it has finished
 */
public record TableLayout(
    List<Field> fields,
    Map<Integer, ListShape> shapes,
    Options options,
    boolean gzip,
    Path scratch) {
  public ListShape shape(int column) {
    return requireNonNull(shapes.get(column));
  }
}
