package dev.skewer.node.operator.grid;

import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.runtime.QueryContext;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Gives each point a row for every block that holds cells which it needs. Threads may share it. */
public final class Locator {
  private final Sampling sampling;
  private final QueryContext query;
  private final long[] strides;
  private final long profiles;
  private final AtomicLong nextNumber;

  public Locator(Sampling sampling, long firstNumber, QueryContext query) {
    this.sampling = sampling;
    this.query = query;
    this.strides = Sampling.blockStrides(sampling.axes());
    this.nextNumber = new AtomicLong(firstNumber);
    this.profiles =
        sampling.axes().stream()
            .filter(axis -> axis.use() == Sampling.Use.FREE)
            .mapToLong(Sampling.Axis::steps)
            .reduce(1, LongMath::saturatedMultiply);
  }

  /** The rows are made as they are asked for, since free axes can give a point very many. */
  public Iterator<Batch> locate(Batch points) {
    long firstNumber = nextNumber.getAndAdd(points.size());
    long pairs = LongMath.checkedMultiply(points.size(), Math.max(1, profiles));
    warnOfSingleSteps(points);
    return LongStream.iterate(0, from -> from < pairs, from -> from + Batch.LARGE_ROWS)
        .mapToObj(
            from ->
                locate(points, firstNumber, from, (int) Math.min(Batch.LARGE_ROWS, pairs - from)))
        .filter(rows -> rows.size() > 0)
        .iterator();
  }

  /** For a run of the pairs of a point and a combination of free steps. */
  private Batch locate(Batch points, long firstNumber, long from, int count) {
    query.check();
    int[] owners = new int[count];
    long[] combinations = new long[count];
    for (int i = 0; i < count; i++) {
      owners[i] = (int) (profiles <= 1 ? from + i : (from + i) / profiles);
      combinations[i] = profiles <= 1 ? 0 : (from + i) % profiles;
    }
    Brackets brackets = new Brackets(sampling, points.select(owners), combinations);
    int[] crossings = new int[count];
    int size = 0;
    for (int i = 0; i < count; i++) {
      if (brackets.matched[i]) {
        crossings[i] = brackets.crossings(i);
        size += 1 << Integer.bitCount(crossings[i]);
      } else if (sampling.keepsUnmatched() && combinations[i] == 0) {
        size++;
      } else {
        crossings[i] = -1;
      }
    }
    int[] rows = new int[size];
    boolean[] alone = new boolean[size];
    long[] numbers = new long[size];
    long[] profile = new long[size];
    long[] blocks = new long[size];
    long[] units = new long[size];
    for (int i = 0, at = 0; i < count; i++) {
      for (int corner = 0;
          corner >= 0 && crossings[i] >= 0;
          corner = Brackets.next(corner, crossings[i]), at++) {
        rows[at] = owners[i];
        alone[at] = crossings[i] == 0;
        numbers[at] = firstNumber + owners[i];
        profile[at] = combinations[i];
        blocks[at] = brackets.matched[i] ? brackets.block(i, corner, strides) : -1;
        units[at] =
            brackets.matched[i]
                ? unitOf(blocks[at], brackets, i, corner)
                : sampling.source().units();
      }
    }
    return Batch.beside(
        points.select(rows),
        new Batch(
            size,
            List.of(
                new LongColumn(numbers, size, alone),
                new LongColumn(profile),
                new LongColumn(blocks),
                new LongColumn(units))));
  }

  private long unitOf(long block, Brackets brackets, int row, int corner) {
    if (sampling.source() instanceof Sampling.InFiles files) {
      int file =
          files.stacked() < 0 ? 0 : files.fileOfStep()[brackets.step(files.stacked(), row, corner)];
      return (long) file * files.unitsPerFile() + block % files.unitsPerFile();
    }
    int found = Arrays.binarySearch(((Sampling.InChunks) sampling.source()).blocks(), block);
    return found < 0 ? sampling.source().units() : found;
  }

  /** An axis of one step has no width, which is seldom what a user expects. */
  private void warnOfSingleSteps(Batch points) {
    for (Sampling.Axis axis : sampling.axes()) {
      if (axis.steps() == 1 && axis.use() != Sampling.Use.FREE) {
        Brackets alone = new Brackets(sampling.withAxes(List.of(axis)), points, null);
        Column coordinates = points.column(axis.point());
        if (IntStream.range(0, points.size())
            .anyMatch(row -> !alone.matched[row] && !coordinates.isNull(row))) {
          query
              .warnings()
              .add(
                  "one step of " + axis.name(),
                  "the grid has a single step of "
                      + axis.name()
                      + ", which only points that lie exactly on it match; to use it for all points, leave "
                      + axis.name()
                      + " out of ON");
        }
      }
    }
  }
}
