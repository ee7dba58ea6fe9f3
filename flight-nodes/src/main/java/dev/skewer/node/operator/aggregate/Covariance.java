package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.protocol.Aggregation;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Covariance, correlation and the least-squares line of y on x, from moments about running means.
 */
final class Covariance implements Accumulator {
  private static final int MOMENTS = 6;

  private final Aggregation.Kind kind;
  private double[] counts = {};
  private double[] meansX = {};
  private double[] meansY = {};
  private double[] sumsXx = {};
  private double[] sumsYy = {};
  private double[] sumsXy = {};

  Covariance(Aggregation.Kind kind) {
    this.kind = kind;
  }

  @Override
  public List<ColumnType> stateTypes() {
    return Collections.nCopies(MOMENTS, ColumnType.DOUBLE);
  }

  @Override
  public void grow(int capacity) {
    counts = Arrays.copyOf(counts, capacity);
    meansX = Arrays.copyOf(meansX, capacity);
    meansY = Arrays.copyOf(meansY, capacity);
    sumsXx = Arrays.copyOf(sumsXx, capacity);
    sumsYy = Arrays.copyOf(sumsYy, capacity);
    sumsXy = Arrays.copyOf(sumsXy, capacity);
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    double[] y = arguments.get(0).doubles();
    double[] x = arguments.get(1).doubles();
    for (int row = 0; row < size; row++) {
      shift(groups[row], 1, x[row], y[row]);
    }
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    double[][] parts = states.stream().map(Column::doubles).toArray(double[][]::new);
    for (int row = 0; row < size; row++) {
      if (parts[0][row] > 0) {
        shift(groups[row], parts[0][row], parts[1][row], parts[2][row]);
        sumsXx[groups[row]] += parts[3][row];
        sumsYy[groups[row]] += parts[4][row];
        sumsXy[groups[row]] += parts[5][row];
      }
    }
  }

  /** Takes in this many rows as if they all lay at their mean. */
  private void shift(int group, double count, double meanX, double meanY) {
    double share = count / (counts[group] + count);
    double weight = counts[group] * share;
    double gapX = meanX - meansX[group];
    double gapY = meanY - meansY[group];
    sumsXx[group] += weight * gapX * gapX;
    sumsYy[group] += weight * gapY * gapY;
    sumsXy[group] += weight * gapX * gapY;
    meansX[group] += gapX * share;
    meansY[group] += gapY * share;
    counts[group] += count;
  }

  @Override
  public List<Column> states(int groups) {
    return Stream.of(counts, meansX, meansY, sumsXx, sumsYy, sumsXy)
        .<Column>map(values -> new DoubleColumn(values, groups, null))
        .toList();
  }

  /** NULL where the standard has it so: for too few rows, or for no spread to divide by. */
  @Override
  public @Nullable Object result(int group) {
    double count = counts[group];
    double xx = sumsXx[group];
    double yy = sumsYy[group];
    double xy = sumsXy[group];
    if (count == 0) {
      return null;
    }
    return switch (kind) {
      case COVAR_POP -> xy / count;
      case COVAR_SAMP -> count < 2 ? null : xy / (count - 1);
      case CORR ->
          xx == 0 || yy == 0 ? null : Math.max(-1, Math.min(1, xy / Math.sqrt(xx) / Math.sqrt(yy)));
      case REGR_SLOPE -> xx == 0 ? null : xy / xx;
      case REGR_INTERCEPT -> xx == 0 ? null : meansY[group] - xy / xx * meansX[group];
      case REGR_R2 -> {
        double explained = yy == 0 ? 1.0 : Math.min(1, (xy / xx) * (xy / yy));
        yield xx == 0 ? null : explained;
      }
      case REGR_AVGX -> meansX[group];
      case REGR_AVGY -> meansY[group];
      case REGR_SXX -> xx;
      case REGR_SYY -> yy;
      default -> xy;
    };
  }
}
