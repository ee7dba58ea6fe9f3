package dev.skewer.node.shuffle;

import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Answers a {@link Survey} of held slices. */
final class Surveyor {
  /** A few cells for each unit, up to the most units a join has. */
  private static final int SAMPLE_CELLS = 8192;

  private static final int HISTOGRAM_BUCKETS = 2048;

  /** The estimate's error is about a third of the geometric mean of the sides' self-join sizes. */
  private static final int SKETCH_COUNTERS = 8;

  private Surveyor() {}

  static Survey.Findings answer(Survey survey, Slices slices) {
    if (survey instanceof Survey.Whereabouts whereabouts) {
      return locate(whereabouts.space(), slices);
    } else if (survey instanceof Survey.Occupancy occupancy) {
      return new FootprintSurvey(occupancy).answer(slices);
    } else if (survey instanceof Survey.KeySpread spread) {
      return spread(spread.keys(), slices);
    } else if (survey instanceof Survey.Frequencies frequencies) {
      int[][] sketches = new int[slices.units()][];
      Threads.forEach(
          slices.query(),
          sketches.length,
          unit -> sketches[unit] = sketch(frequencies.keys(), slices, unit));
      return new Survey.Sketches(sketches);
    }
    Survey.Membership membership = (Survey.Membership) survey;
    BloomFilter filter = new BloomFilter(membership.words());
    each(
        slices,
        slices.all(),
        batch ->
            Arrays.stream(Column.hash(batch.columns(membership.keys()), batch.size()))
                .forEach(filter::add));
    return new Survey.Members(filter.bytes());
  }

  private static Survey.Findings locate(UnitMapping.Space space, Slices slices) {
    // A sample is for choosing units, so cells that have theirs need none.
    int stride = slices.units() > 1 ? 0 : (int) (Deferred.rowsIn(slices.of(0)) / SAMPLE_CELLS) + 1;
    List<Deferred> batches = slices.all();
    Survey.Located[] found = new Survey.Located[batches.size()];
    Threads.forEach(
        slices.query(),
        found.length,
        index -> found[index] = locate(space, batches.get(index).read(), stride, slices));
    List<Region> regions = new ArrayList<>();
    for (int unit = 0, first = 0; unit < slices.units(); unit++) {
      int end = first + slices.of(unit).size();
      regions.add(
          Arrays.stream(found, first, end)
              .map(batch -> batch.regions().get(0))
              .reduce(Region.empty(space.columns().size()), Region::union));
      first = end;
    }
    return new Survey.Located(
        regions,
        Arrays.stream(found)
            .flatMap(batch -> Arrays.stream(batch.sample()))
            .toArray(double[][]::new));
  }

  /** The box around one batch, and every cell of it that is a {@code stride} after the last. */
  private static Survey.Located locate(
      UnitMapping.Space space, Batch batch, int stride, Slices slices) {
    double[][] axes = space.coordinates(batch);
    slices.skip(Coordinates.missing(axes, batch.size()));
    List<double[]> sample = new ArrayList<>();
    for (int row = stride / 2; stride > 0 && row < batch.size(); row += stride) {
      if (Coordinates.isPoint(axes, row)) {
        double[] point = new double[axes.length];
        for (int axis = 0; axis < axes.length; axis++) {
          point[axis] = axes[axis][row];
        }
        sample.add(point);
      }
    }
    return new Survey.Located(
        List.of(Region.around(axes, batch.size())), sample.toArray(double[][]::new));
  }

  private static Survey.Findings spread(List<Integer> keys, Slices slices) {
    long[] range = {Long.MAX_VALUE, Long.MIN_VALUE};
    TreeSet<Long> smallest = new TreeSet<>();
    each(
        slices,
        slices.all(),
        batch -> {
          Column key = batch.column(keys.get(0));
          long[] ranks = key.leadingBits();
          long[] hashes = Column.hash(batch.columns(keys), batch.size());
          long threshold =
              smallest.size() < Survey.SMALLEST_HASHES ? Long.MAX_VALUE : smallest.last();
          for (int row = 0; row < batch.size(); row++) {
            if (!key.isNull(row)) {
              range[0] = Math.min(range[0], ranks[row]);
              range[1] = Math.max(range[1], ranks[row]);
              if (hashes[row] < threshold
                  && smallest.add(hashes[row])
                  && smallest.size() > Survey.SMALLEST_HASHES) {
                smallest.pollLast();
                threshold = smallest.last();
              }
            }
          }
        });
    if (range[0] > range[1]) {
      return new Survey.Spread(0, 0, new long[0], new long[0]);
    }
    int shift =
        IntStream.range(0, 64)
            .filter(
                bits ->
                    Long.compareUnsigned((range[1] >> bits) - (range[0] >> bits), HISTOGRAM_BUCKETS)
                        < 0)
            .findFirst()
            .orElseThrow();
    long first = range[0] >> shift;
    long[] counts = new long[(int) ((range[1] >> shift) - first) + 1];
    each(
        slices,
        slices.all(),
        batch -> {
          Column key = batch.column(keys.get(0));
          long[] ranks = key.leadingBits();
          for (int row = 0; row < batch.size(); row++) {
            if (!key.isNull(row)) {
              counts[(int) ((ranks[row] >> shift) - first)]++;
            }
          }
        });
    return new Survey.Spread(shift, first, counts, Longs.toArray(smallest));
  }

  /**
   * Each key adds its own sign to its own counter, so different keys cancel and equal ones add up.
   */
  private static int[] sketch(List<Integer> keys, Slices slices, int unit) {
    int[] counters = new int[slices.of(unit).isEmpty() ? 0 : SKETCH_COUNTERS];
    each(
        slices,
        slices.of(unit),
        batch -> {
          for (long hash : Column.hash(batch.columns(keys), batch.size())) {
            counters[(int) (hash >>> 40) & (SKETCH_COUNTERS - 1)] += (int) (hash >> 63) | 1;
          }
        });
    return counters;
  }

  static void each(Slices slices, List<Deferred> batches, Consumer<Batch> action) {
    for (Deferred batch : batches) {
      slices.query().check();
      action.accept(batch.read());
    }
  }
}
