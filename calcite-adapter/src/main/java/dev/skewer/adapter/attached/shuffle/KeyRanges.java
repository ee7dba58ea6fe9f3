package dev.skewer.adapter.attached.shuffle;

import com.google.common.collect.ComparisonChain;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The join units of a cross-engine join: ranges of the key, and last one unit for NULL. A hot value
 * is a range of its own.
 *
 * <pre>
 * cuts      &lt; 10      &lt; 42    &lt;= 42
 * units   0      1         2        3      4: NULL
 * </pre>
 *
 * <p>Whatever the cuts, every key is in exactly one unit. So a wrong estimate can cost time, but
 * never a row.
 */
final class KeyRanges {
  /** A value with this share of an input's rows is a unit. */
  private static final double HOT_SHARE = 0.01;

  /** Parts the keys below the value, or up to it if {@code inclusive}, from the rest. */
  private record Cut(KeyValue key, boolean inclusive) implements Comparable<Cut> {
    @Override
    public int compareTo(Cut other) {
      return ComparisonChain.start()
          .compare(key, other.key)
          .compareFalseFirst(inclusive, other.inclusive)
          .result();
    }

    Expr below(Expr column) {
      return Conditions.test(
          inclusive ? Expr.Builtin.LESS_OR_EQUAL : Expr.Builtin.LESS, column, key.literal());
    }
  }

  private final List<Cut> cuts;

  /** Cuts at every histogram's bounds, so that units are narrow wherever some input is dense. */
  KeyRanges(Collection<KeyHistogram> histograms) {
    SortedSet<Cut> found = new TreeSet<>();
    for (KeyHistogram histogram : histograms) {
      double hot = HOT_SHARE * histogram.rows();
      histogram
          .bounds()
          .forEach(
              bound ->
                  found.add(
                      new Cut(bound, bound.compareTo(Iterables.getLast(histogram.bounds())) == 0)));
      histogram
          .frequent()
          .forEach(
              (key, rows) -> {
                found.add(new Cut(key, false));
                found.add(new Cut(key, rows >= hot));
              });
    }
    cuts = List.copyOf(found);
  }

  int units() {
    return cuts.size() + 2;
  }

  int nullUnit() {
    return cuts.size() + 1;
  }

  /** The value that the unit consists of, or null if it is a wider range. */
  @Nullable KeyValue single(int unit) {
    return unit > 0
            && unit < cuts.size()
            && cuts.get(unit - 1).key.compareTo(cuts.get(unit).key) == 0
        ? cuts.get(unit).key
        : null;
  }

  private int unitOf(KeyValue key) {
    int found = Collections.binarySearch(cuts, new Cut(key, false));
    return found >= 0 ? found + 1 : -found - 1;
  }

  /** The rows in each unit, taking them to be evenly spread within a bucket. */
  double[] rows(KeyHistogram histogram) {
    double[] rows = new double[units()];
    rows[nullUnit()] = histogram.nulls();
    histogram.frequent().forEach((key, count) -> rows[unitOf(key)] += count);
    List<KeyValue> bounds = histogram.bounds();
    for (int bucket = 0; bucket + 1 < bounds.size(); bucket++) {
      int first = unitOf(bounds.get(bucket));
      int last = unitOf(bounds.get(bucket + 1));
      double from = bounds.get(bucket).position();
      double to = bounds.get(bucket + 1).position();
      for (int unit = first; unit <= last; unit++) {
        double width =
            (unit == last ? to : cuts.get(unit).key.position())
                - (unit == first ? from : cuts.get(unit - 1).key.position());
        double share =
            to > from && Double.isFinite(to - from)
                ? width / (to - from)
                : 1.0 / (last - first + 1);
        rows[unit] += share * histogram.others() / (bounds.size() - 1);
      }
    }
    return rows;
  }

  /** The number of a key's unit. */
  Expr unit(Expr key) {
    return Expr.call(
        Expr.Builtin.CASE,
        ColumnType.INTEGER,
        Conditions.test(Expr.Builtin.IS_NULL, key),
        Expr.Literal.of(nullUnit(), ColumnType.INTEGER),
        search(key, cuts, 0, cuts.size(), unit -> Expr.Literal.of(unit, ColumnType.INTEGER)));
  }

  /** Whether a key is in one of the chosen units. Neighbours that agree are tested as one range. */
  Expr among(Expr key, IntPredicate chosen) {
    List<Cut> changes =
        IntStream.range(0, cuts.size())
            .filter(cut -> chosen.test(cut) != chosen.test(cut + 1))
            .mapToObj(cuts::get)
            .toList();
    Expr inRange =
        search(
            key,
            changes,
            0,
            changes.size(),
            range -> (range % 2 == 0) == chosen.test(0) ? Conditions.TRUE : Conditions.FALSE);
    Expr isNull = Conditions.test(Expr.Builtin.IS_NULL, key);
    if (chosen.test(nullUnit())) {
      return Conditions.any(List.of(isNull, inRange));
    }
    return Conditions.all(List.of(Conditions.not(isNull), inRange));
  }

  /** A binary search among the ranges from {@code first} to {@code last}, as nested CASEs. */
  private static Expr search(
      Expr key, List<Cut> cuts, int first, int last, IntFunction<Expr> result) {
    if (first == last) {
      return result.apply(first);
    }
    int middle = (first + last) / 2;
    Expr below = cuts.get(middle).below(key);
    Expr lower = search(key, cuts, first, middle, result);
    Expr upper = search(key, cuts, middle + 1, last, result);
    if (lower.type().equals(ColumnType.BOOLEAN) && first + 1 == last) {
      return lower.equals(Conditions.TRUE) ? below : Conditions.not(below);
    }
    return Expr.call(Expr.Builtin.CASE, lower.type(), below, lower, upper);
  }
}
