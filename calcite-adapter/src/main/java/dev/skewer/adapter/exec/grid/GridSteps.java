package dev.skewer.adapter.exec.grid;

import com.google.common.math.LongMath;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Sampling;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The steps of one axis as a grid has them, before the query has picked or ordered any.
 *
 * @param column in the grid's table
 * @param steps each with what a node needs to find its cells
 * @param west for a longitude that a file stores across the seam, the one at which it starts;
 *     otherwise NaN
 */
record GridSteps(Field field, int column, List<Step> steps, double west) {
  static final int MAX_STEPS = 1 << 22;
  private static final double TURN = 360;

  /**
   * Beyond this, coordinates are counted from the first step, so that doubles hold them exactly.
   */
  private static final double LARGE = 0x1p40;

  /** {@code label} is the text that the coordinate counts, if the axis is one of texts. */
  record Step(long rank, @Nullable String label, int file, int index, int block) {}

  GridSteps with(List<Step> others) {
    return new GridSteps(field, column, others, west);
  }

  /** Those that pass a condition, which reads only this axis's column or its labels. */
  GridSteps passing(Expr condition, List<Integer> scanColumns) {
    Batch rows =
        new Batch(
            steps.size(),
            scanColumns.size(),
            i ->
                scanColumns.get(i) == column
                    ? Dimension.values(ranks(steps), null, field.type())
                    : Values.batch(
                            List.of(ColumnType.VARCHAR),
                            steps.stream()
                                .map(step -> Collections.singletonList(step.label))
                                .toList())
                        .column(0));
    int[] kept = new int[steps.size()];
    int count = new Condition(condition).select(rows, kept);
    return with(Arrays.stream(kept, 0, count).mapToObj(steps::get).toList());
  }

  /**
   * Fails unless the steps only rise or only fall. A longitude may pass the seam once on its way.
   */
  GridSteps checkedIn(String file) {
    int turn = turnOf(Integer.MAX_VALUE, steps.size() > 1 && value(1) > value(0));
    if (turn < 0) {
      return this;
    }
    for (int seam = 1; seam < steps.size() && AngleUnits.isLongitude(field); seam++) {
      boolean rises = value(seam) < value(seam - 1);
      boolean withinTurn =
          rises == (value(steps.size() - 1) < value(0)) && value(steps.size() - 1) != value(0);
      if (Math.abs(value(seam) - value(seam - 1)) > TURN / 2
          && withinTurn
          && turnOf(seam, rises) < 0) {
        return new GridSteps(field, column, steps, value(rises ? 0 : steps.size() - 1));
      }
    }
    throw SqlState.BAD_DATA.error(
        "the axis %s of %s is not monotonic, since %s follows %s; INTERPOLATE needs steps that only rise or only fall",
        field.name(), file, text(steps.get(turn)), text(steps.get(turn - 1)));
  }

  /** The first step, other than {@code exempt}, that goes the wrong way; -1 if none does. */
  private int turnOf(int exempt, boolean rising) {
    return IntStream.range(1, steps.size())
        .filter(
            step ->
                step != exempt
                    && Long.signum(Long.compare(steps.get(step).rank, steps.get(step - 1).rank))
                        != (rising ? 1 : -1))
        .findFirst()
        .orElse(-1);
  }

  private double value(int step) {
    return position(steps.get(step).rank, 0);
  }

  String text(Step step) {
    return ValueText.format(Dimension.value(step.rank, field.type()));
  }

  /** A date counts in microseconds, as the points' times do. */
  private long whole(long rank) {
    return field.type().equals(ColumnType.DATE)
        ? LongMath.saturatedMultiply(rank, Values.MICROS_PER_DAY)
        : rank;
  }

  private double position(long rank, long origin) {
    return field.type().isFloating()
        ? DoubleColumn.unrank(rank)
        : (double) LongMath.saturatedSubtract(whole(rank), origin);
  }

  /** The steps in the order of their positions. */
  GridSteps ordered() {
    List<Step> sorted = new ArrayList<>(steps);
    sorted.sort(Comparator.comparingLong(Step::rank));
    double start =
        Double.isNaN(west) && AngleUnits.isLongitude(field) ? with(sorted).afterWideGap() : west;
    Collections.rotate(
        sorted, -(int) sorted.stream().filter(step -> position(step.rank, 0) < start).count());
    return new GridSteps(field, column, sorted, start);
  }

  /**
   * A region that spans the seam has, once its longitudes are sorted, one gap that is far wider
   * than the others. This is the longitude after it, or NaN.
   */
  private double afterWideGap() {
    int last = steps.size() - 1;
    int widest =
        IntStream.rangeClosed(1, last)
            .boxed()
            .max(Comparator.comparingDouble(step -> value(step) - value(step - 1)))
            .orElse(0);
    if (widest == 0 || value(last) - value(0) >= TURN) {
      return Double.NaN;
    }
    double gap = value(widest) - value(widest - 1);
    double others =
        IntStream.rangeClosed(1, last)
            .filter(step -> step != widest)
            .mapToDouble(step -> value(step) - value(step - 1))
            .reduce(value(0) + TURN - value(last), Math::max);
    return gap >= TURN / 4 && gap > 2 * others ? value(widest) : Double.NaN;
  }

  /** Unless the axis is free, the steps must be {@linkplain #ordered ordered}. */
  Sampling.Axis toAxis(Sampling.Use use, int point) {
    long[] ranks = ranks(steps);
    long origin =
        ranks.length > 0 && !field.type().isFloating() && Math.abs(value(0)) > LARGE
            ? whole(ranks[0])
            : 0;
    double[] positions =
        use == Sampling.Use.FREE
            ? new double[0]
            : Arrays.stream(ranks)
                .mapToDouble(rank -> position(rank, origin))
                .map(at -> at < west ? at + TURN : at)
                .toArray();
    return new Sampling.Axis(
        field.name(),
        field.type(),
        use,
        point,
        wrapOf(positions),
        origin,
        ranks,
        positions,
        steps.stream().mapToInt(Step::index).toArray(),
        steps.stream().mapToInt(Step::block).toArray());
  }

  /**
   * An axis goes round if the way from its last step to its first is no longer than its other
   * steps.
   */
  private Sampling.Wrap wrapOf(double[] positions) {
    if (positions.length == 0 || !AngleUnits.isLongitude(field)) {
      return Sampling.Wrap.NONE;
    }
    double widest =
        IntStream.range(1, positions.length)
            .mapToDouble(step -> positions[step] - positions[step - 1])
            .max()
            .orElse(0);
    // The margin is for axes that were stored in single precision.
    return positions[0] + TURN - positions[positions.length - 1] <= 1.01 * widest
        ? Sampling.Wrap.GLOBAL
        : Sampling.Wrap.REGIONAL;
  }

  private static long[] ranks(List<Step> steps) {
    return steps.stream().mapToLong(Step::rank).toArray();
  }
}
