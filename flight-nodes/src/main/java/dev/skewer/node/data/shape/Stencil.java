package dev.skewer.node.data.shape;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.primitives.Doubles;
import com.google.common.primitives.Longs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** A small shape over whole numbers, spelled out as runs of offsets along its last axis. */
public record Stencil(List<Run> runs, long[] radii) {
  /** Each run costs every left cell a lookup; beyond this many an index is cheaper. */
  private static final int MAX_RUNS = 49;

  private static final int MAX_OFFSETS_TRIED = 20_000;

  /** The offsets from {@code start} on, {@code length} of them. */
  public record Run(long[] start, int length) {}

  /** The largest offset along an axis, in either direction. */
  public long radius(int axis) {
    return radii[axis];
  }

  /** Null if the shape is large or lies on a sphere. */
  public static @Nullable Stencil of(Shape shape) {
    List<List<Long>> ranges = new ArrayList<>();
    double offsets = 1;
    for (Factor factor : shape.factors()) {
      for (int i = 0; i < factor.width(); i++) {
        if (!(factor instanceof Factor.Flat flat) || shape.steps().get(ranges.size()) != 1) {
          return null;
        }
        // Not quite tight, for the shape has the last word.
        double from = Math.floor(flat.lowest(i));
        double to = Math.ceil(flat.highest(i));
        offsets *= to - from + 1;
        if (!(offsets <= MAX_OFFSETS_TRIED && Math.max(-from, to) <= Integer.MAX_VALUE)) {
          return null;
        }
        ranges.add(LongStream.rangeClosed((long) from, (long) to).boxed().toList());
      }
    }
    List<Run> runs = new ArrayList<>();
    List<Long> lastAxis = ranges.get(ranges.size() - 1);
    boolean inRun = false;
    for (List<Long> offset : Lists.cartesianProduct(ranges)) {
      boolean inside = contains(shape, Doubles.toArray(offset));
      if (inside && inRun && !offset.get(offset.size() - 1).equals(lastAxis.get(0))) {
        Run run = runs.remove(runs.size() - 1);
        runs.add(new Run(run.start, run.length + 1));
      } else if (inside) {
        runs.add(new Run(Longs.toArray(offset), 1));
      }
      inRun = inside;
    }
    long[] margins = new long[ranges.size()];
    Arrays.setAll(
        margins,
        d -> Math.max(Math.abs(ranges.get(d).get(0)), Math.abs(Iterables.getLast(ranges.get(d)))));
    return runs.size() > MAX_RUNS ? null : new Stencil(runs, margins);
  }

  private static boolean contains(Shape shape, double[] offset) {
    return IntStream.range(0, shape.factors().size())
        .allMatch(
            f ->
                ((Factor.Flat) shape.factors().get(f))
                    .contains(
                        Arrays.copyOfRange(offset, shape.firstAxis(f), shape.firstAxis(f + 1))));
  }
}
