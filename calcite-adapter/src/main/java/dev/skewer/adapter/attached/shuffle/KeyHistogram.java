package dev.skewer.adapter.attached.shuffle;

import com.google.common.collect.Multiset;
import com.google.common.collect.TreeMultiset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * How one input's keys are spread, in the form of PostgreSQL's statistics.
 *
 * @param frequent the rows of each value that is counted apart
 * @param bounds in order; equally many of the {@code others} lie between each two
 * @param rowsPerKey among the others
 */
record KeyHistogram(
    SortedMap<KeyValue, Double> frequent,
    List<KeyValue> bounds,
    double others,
    double nulls,
    double rowsPerKey) {
  private static final int BUCKETS = 100;

  /** A value seen less often in a sample may have been so by chance. */
  private static final int MIN_SIGHTINGS = 8;

  /** Scales a sample up to {@code rows}; {@code nulls} of its rows had no key. */
  static KeyHistogram ofSample(List<KeyValue> keys, int nulls, double rows) {
    double scale = rows / Math.max(1, keys.size() + nulls);
    SortedMap<KeyValue, Double> frequent = new TreeMap<>();
    List<KeyValue> others = new ArrayList<>();
    double distinct = 0;
    double seenOnce = 0;
    for (Multiset.Entry<KeyValue> seen : TreeMultiset.create(keys).entrySet()) {
      if (seen.getCount() >= Math.max(MIN_SIGHTINGS, keys.size() / BUCKETS)) {
        frequent.put(seen.getElement(), seen.getCount() * scale);
      } else {
        others.addAll(Collections.nCopies(seen.getCount(), seen.getElement()));
        distinct++;
        seenOnce += seen.getCount() == 1 ? 1 : 0;
      }
    }
    int last = others.size() - 1;
    List<KeyValue> bounds =
        last < 0
            ? List.of()
            : IntStream.rangeClosed(0, BUCKETS)
                .mapToObj(i -> others.get(i * last / BUCKETS))
                .toList();
    // The estimator of Haas and Stokes for the number of distinct values.
    double all =
        others.size() * distinct / (others.size() - seenOnce + seenOnce / Math.max(1, scale));
    return new KeyHistogram(
        frequent,
        bounds,
        others.size() * scale,
        nulls * scale,
        last < 0 ? 1 : Math.max(1, others.size() * scale / all));
  }

  double rows() {
    return others + nulls + frequent.values().stream().mapToDouble(Double::doubleValue).sum();
  }
}
