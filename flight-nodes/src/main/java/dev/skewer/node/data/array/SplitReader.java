package dev.skewer.node.data.array;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Field;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Reads the splits of an open file in any order, on any number of threads at once. */
public interface SplitReader {
  /**
   * Some columns of a split, each decoded when it is first used.
   *
   * @param rows the rows wanted, in ascending order and perhaps repeated; null for all. A grid also
   *     takes any cells of a tile, in any order, counted from the start of the tile's first split
   * @param bytesRead is told of each read from the file
   */
  Batch read(int split, List<Field> fields, int @Nullable [] rows, LongConsumer bytesRead);
}
