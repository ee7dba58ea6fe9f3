package dev.skewer.node.data.column;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Ordering;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class RowSorterTest {
  private static final List<ColumnType> TYPES =
      List.of(ColumnType.BIGINT, ColumnType.DOUBLE, ColumnType.VARCHAR, ColumnType.decimal(30, 2));

  @Test
  void sortsAsAStableComparisonSortDoes() {
    Random random = new Random(7);
    for (int round = 0; round < 200; round++) {
      int size = random.nextInt(round % 10 == 0 ? 5000 : 80);
      List<RowSorter.Key> keys = new ArrayList<>();
      Comparator<Integer> expected = Ordering.allEqual().onResultOf(row -> row);
      for (int key = 0, count = 1 + random.nextInt(3); key < count; key++) {
        ColumnType type = TYPES.get(random.nextInt(TYPES.size()));
        int spread = 1 + random.nextInt(60);
        List<List<Object>> rows =
            Stream.generate(() -> Collections.singletonList(value(type, spread, random)))
                .limit(size)
                .toList();
        boolean descending = random.nextBoolean();
        boolean nullsFirst = random.nextBoolean();
        keys.add(
            new RowSorter.Key(Values.batch(List.of(type), rows).column(0), descending, nullsFirst));
        Comparator<Object> values = descending ? (a, b) -> compare(b, a) : RowSorterTest::compare;
        expected =
            expected.thenComparing(
                row -> rows.get(row).get(0),
                nullsFirst ? Comparator.nullsFirst(values) : Comparator.nullsLast(values));
      }

      assertThat(RowSorter.order(keys, size))
          .isEqualTo(
              IntStream.range(0, size).boxed().sorted(expected).mapToInt(row -> row).toArray());
    }
  }

  private static @Nullable Object value(ColumnType type, int spread, Random random) {
    long number = random.nextLong() >> (64 - spread);
    if (random.nextInt(10) == 0) {
      return null;
    }
    return switch (type.kind()) {
      case DOUBLE ->
          random.nextInt(5) > 0
              ? (double) number / 8
              : List.of(Double.NaN, -0.0, Double.NEGATIVE_INFINITY).get(random.nextInt(3));
      case VARCHAR -> "x\0".repeat(random.nextInt(9)) + (random.nextBoolean() ? "" : "é" + number);
      default -> number;
    };
  }

  private static int compare(Object a, Object b) {
    if (a instanceof Double x) {
      return Double.compare(x + 0.0, (Double) b + 0.0);
    }
    return a instanceof Long x ? x.compareTo((Long) b) : ((String) a).compareTo((String) b);
  }
}
