package dev.skewer.node.file.parquet;

import dev.skewer.node.data.column.FlatLists;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * How Parquet places the values of a leaf within nested lists and structs. Each entry has two
 * levels: its definition says how many of the optional things around it are present, and its
 * repetition says which list it continues, where 0 starts a new row. The rows {@code [7, NULL]},
 * {@code []} and {@code NULL} have the definitions 3, 2, 1, 0 and the repetitions 0, 1, 0, 0.
 */
record Levels(int[] repetitions, int[] definitions) {
  /** The levels of one page, still packed. */
  record Packed(ByteBuffer repetitions, ByteBuffer definitions, int entries) {
    Levels unpack(ParquetColumn column) {
      return new Levels(
          decode(repetitions, column.maxRepetition(), entries),
          decode(definitions, column.maxDefinition(), entries));
    }
  }

  static int[] decode(ByteBuffer packed, int max, int entries) {
    return max == 0
        ? new int[entries]
        : RunLengths.decode(packed.duplicate(), bitsFor(max), entries);
  }

  static int bitsFor(int max) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(max);
  }

  int size() {
    return definitions.length;
  }

  /**
   * The levels of lists that lie within each other, outermost first, where each list and element is
   * optional.
   */
  static Levels of(List<FlatLists> lists) {
    IntStream.Builder repetitions = IntStream.builder();
    IntStream.Builder definitions = IntStream.builder();
    for (int row = 0; row < lists.get(0).size(); row++) {
      add(lists, 0, row, 0, repetitions, definitions);
    }
    return new Levels(repetitions.build().toArray(), definitions.build().toArray());
  }

  private static void add(
      List<FlatLists> lists,
      int depth,
      int index,
      int repetition,
      IntConsumer repetitions,
      IntConsumer definitions) {
    boolean isLeaf = depth == lists.size();
    if (isLeaf || lists.get(depth).length(index) == 0) {
      boolean isNull =
          isLeaf ? lists.get(depth - 1).elements().isNull(index) : lists.get(depth).isNull(index);
      repetitions.accept(repetition);
      definitions.accept(2 * depth + (isNull ? 0 : 1));
      return;
    }
    int[] offsets = lists.get(depth).offsets();
    for (int element = offsets[index]; element < offsets[index + 1]; element++) {
      add(
          lists,
          depth + 1,
          element,
          element == offsets[index] ? repetition : depth + 1,
          repetitions,
          definitions);
    }
  }
}
