package dev.skewer.node.data.column;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Comparators;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Seeded values must come back as they were, and their bytes must sort as the values do. */
class SortableBytesTest {
  private final Random random = new Random(1);

  @Test
  void numericValues() {
    check(ColumnType.NUMERIC, this::number, Comparator.<BigDecimal>naturalOrder());
  }

  @Test
  void listsOfTextWithZeroBytesAndNulls() {
    List<String> texts = Arrays.asList(null, "", "\0", "\0\0", "\0\1", "\1", "a", "a\0", "ab");
    check(
        ColumnType.listOf(ColumnType.VARCHAR),
        () -> list(() -> texts.get(random.nextInt(texts.size()))),
        inOrderOf(Comparator.<String>naturalOrder()));
  }

  @Test
  void listsOfListsOfNumbers() {
    check(
        ColumnType.listOf(ColumnType.listOf(ColumnType.NUMERIC)),
        () -> list(() -> list(this::number)),
        inOrderOf(inOrderOf(Comparator.<BigDecimal>naturalOrder())));
    check(
        ColumnType.listOf(ColumnType.BIGINT),
        () -> list(() -> random.nextLong() >> random.nextInt(64)),
        inOrderOf(Comparator.<Long>naturalOrder()));
    check(
        ColumnType.listOf(ColumnType.DOUBLE),
        () -> list(random::nextGaussian),
        inOrderOf(Comparator.<Double>naturalOrder()));
  }

  private BigDecimal number() {
    return BigDecimal.valueOf(random.nextInt(240) - 120, random.nextInt(7) - 3);
  }

  private <T> List<T> list(Supplier<T> member) {
    return Stream.generate(member).limit(random.nextInt(4)).toList();
  }

  private static <T> Comparator<List<T>> inOrderOf(Comparator<T> members) {
    return Comparators.lexicographical(Comparator.nullsLast(members))::compare;
  }

  @SuppressWarnings("unchecked") // What comes back has the type of what went in.
  private static <T> void check(ColumnType type, Supplier<T> values, Comparator<T> order) {
    for (int i = 0; i < 5000; i++) {
      T a = values.get();
      T b = values.get();
      Column first = Values.repeat(type, a, 1);

      assertThat(order.compare((T) Values.get(first, type, 0), a)).as("%s", a).isZero();
      assertThat(Integer.signum(first.compare(0, Values.repeat(type, b, 1), 0)))
          .as("%s and %s", a, b)
          .isEqualTo(Integer.signum(order.compare(a, b)));
    }
  }
}
