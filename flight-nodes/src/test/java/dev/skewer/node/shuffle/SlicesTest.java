package dev.skewer.node.shuffle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.ColumnCache;
import dev.skewer.node.store.SegmentStore;
import dev.skewer.node.store.SpillSpace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SlicesTest {
  private static final List<ColumnType> TYPES =
      List.of(ColumnType.BIGINT, ColumnType.VARCHAR, ColumnType.DOUBLE);
  private static final int UNITS = 3;
  private static final int MEMORY = 100_000;

  @TempDir Path folder;

  @Test
  void tinyBatchesComeBackInOrderAndTakeFewNotes() {
    Random random = new Random(7);
    ListMultimap<Integer, List<@Nullable Object>> given = ArrayListMultimap.create();
    try (SegmentStore store = new SegmentStore("n", folder, new ColumnCache(0));
        SpillSpace spill = store.newSpillSpace();
        QueryContext query = QueryContext.onCoordinator(new MemoryBudget(MEMORY));
        Slices slices = new Slices(UNITS, TYPES, new SliceKeeper(query, spill))) {
      for (int added = 1; added <= 30_000; added++) {
        int unit = random.nextInt(UNITS);
        List<List<@Nullable Object>> rows =
            Stream.generate(() -> row(random))
                .limit(added % 5000 == 0 ? Batch.ROWS : 1 + random.nextInt(4))
                .toList();
        given.putAll(unit, rows);
        slices.add(unit, Values.batch(TYPES, rows));
      }

      for (int unit = 0; unit < UNITS; unit++) {
        assertThat(rowsOf(Deferred.concat(slices.of(unit), TYPES))).isEqualTo(given.get(unit));
        assertThat(Deferred.rowsIn(slices.of(unit))).isEqualTo(given.get(unit).size());
      }
      // Each takes at least 200 bytes, whether its rows are in memory or not.
      assertThat(slices.all()).hasSizeLessThan(MEMORY / 200);
    }
  }

  @Test
  void closedSlicesFreeTheirDiskAndLeaveTheOthers() {
    List<List<@Nullable Object>> rows = List.of(row(new Random(1)));
    try (SegmentStore store = new SegmentStore("n", folder, new ColumnCache(0));
        SpillSpace spill = store.newSpillSpace();
        QueryContext query = QueryContext.onCoordinator(new MemoryBudget(0));
        Slices kept = new Slices(1, TYPES, new SliceKeeper(query, spill))) {
      kept.add(0, Values.batch(TYPES, rows));
      long ofKept = store.spilledBytes();
      try (Slices spent = new Slices(1, TYPES, new SliceKeeper(query, spill))) {
        spent.add(0, Values.batch(TYPES, rows));
        assertThat(store.spilledBytes()).isGreaterThan(ofKept);
      }

      assertThat(store.spilledBytes()).isEqualTo(ofKept);
      assertThat(rowsOf(Deferred.concat(kept.all(), TYPES))).isEqualTo(rows);
    }
  }

  private static List<@Nullable Object> row(Random random) {
    List<@Nullable Object> row =
        Arrays.asList(random.nextLong(), "é".repeat(random.nextInt(5)), random.nextDouble());
    if (random.nextInt(4) == 0) {
      row.set(random.nextInt(row.size()), null);
    }
    return row;
  }

  private static List<List<@Nullable Object>> rowsOf(Batch batch) {
    return IntStream.range(0, batch.size())
        .mapToObj(
            row ->
                IntStream.range(0, TYPES.size())
                    .<@Nullable Object>mapToObj(
                        index -> Values.get(batch.column(index), TYPES.get(index), row))
                    .toList())
        .toList();
  }
}
