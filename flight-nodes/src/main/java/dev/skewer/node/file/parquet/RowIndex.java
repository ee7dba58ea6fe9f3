package dev.skewer.node.file.parquet;

import com.google.common.base.Preconditions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Finds rows among the entries of a nested leaf. A page does not say how many rows it has, and a
 * row may go on in the next.
 */
final class RowIndex {
  /** The entries of some rows. */
  record Stretch(long firstEntry, Levels levels) {}

  private record Page(Levels.Packed levels, long entriesBefore, long rowsBefore, long rowsAfter) {}

  private final ParquetColumn column;
  private final List<Page> pages = new ArrayList<>();
  private long entries;
  private long rows;

  RowIndex(ParquetColumn column) {
    this.column = column;
  }

  void add(Levels.Packed page) {
    long starts =
        Arrays.stream(Levels.decode(page.repetitions(), column.maxRepetition(), page.entries()))
            .filter(level -> level == 0)
            .count();
    pages.add(new Page(page, entries, rows, rows + starts));
    entries += page.entries();
    rows += starts;
  }

  Stretch find(long first, int count) {
    Preconditions.checkArgument(first + count <= rows, "its pages have too few rows");
    IntStream.Builder repetitions = IntStream.builder();
    IntStream.Builder definitions = IntStream.builder();
    long firstEntry = Long.MAX_VALUE;
    for (Page page : pages) {
      if (page.rowsAfter <= first || page.rowsBefore > first + count) {
        continue;
      }
      Levels levels = page.levels.unpack(column);
      long row = page.rowsBefore - 1;
      for (int entry = 0; entry < levels.size(); entry++) {
        row += levels.repetitions()[entry] == 0 ? 1 : 0;
        if (row >= first && row < first + count) {
          firstEntry = Math.min(firstEntry, page.entriesBefore + entry);
          repetitions.add(levels.repetitions()[entry]);
          definitions.add(levels.definitions()[entry]);
        }
      }
    }
    return new Stretch(
        firstEntry, new Levels(repetitions.build().toArray(), definitions.build().toArray()));
  }
}
