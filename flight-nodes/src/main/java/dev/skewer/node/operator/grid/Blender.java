package dev.skewer.node.operator.grid;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Sampling;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Makes the right side's columns for some points from the values at their corners. */
final class Blender {
  private final Sampling sampling;
  private final Batch points;
  private final Brackets brackets;
  private final Batch values;
  private final int[] rows;

  /** {@code rows} has, for each corner of each point, its row among the values, or -1. */
  Blender(Sampling sampling, Batch points, Brackets brackets, Batch values, int[] rows) {
    this.sampling = sampling;
    this.points = points;
    this.brackets = brackets;
    this.values = values;
    this.rows = rows;
  }

  /** The points' own columns and the right side's. */
  Batch results() {
    List<Column> columns =
        new ArrayList<>(points.columns(Batch.columnRange(0, sampling.pointTypes().size())));
    // The axes show the cell that gave the first value.
    int[] shown =
        values.width() == 0 || sampling.linear()
            ? brackets.nearest
            : chosenCorners(values.column(0));
    int value = 0;
    for (Sampling.Result result : sampling.columns()) {
      if (result.axis() >= 0) {
        columns.add(coordinates(result, shown));
      } else if (sampling.linear() && result.type().equals(ColumnType.DOUBLE)) {
        columns.add(weighted(values.column(value++)));
      } else {
        columns.add(nearest(values.column(value++), result.type()));
      }
    }
    return new Batch(points.size(), columns);
  }

  private Column coordinates(Sampling.Result result, int[] corners) {
    Sampling.Axis axis = sampling.axes().get(result.axis());
    boolean[] unmatched = new boolean[brackets.size];
    int[] steps = new int[brackets.size];
    for (int row = 0; row < steps.length; row++) {
      unmatched[row] = !brackets.matched[row];
      steps[row] = brackets.step(result.axis(), row, corners[row]);
    }
    boolean ofPoint = axis.use() == Sampling.Use.LINEAR;
    Column own =
        ofPoint
            ? points.column(axis.point()).withNulls(unmatched)
            : axis.valuesAt(steps, unmatched);
    ColumnType type = ofPoint ? sampling.pointTypes().get(axis.point()) : axis.type();
    return Evaluator.of(new Expr.Input(0, type).castTo(result.type()))
        .evaluate(new Batch(steps.length, List.of(own)));
  }

  private Column weighted(Column cells) {
    double[] numbers = cells.doubles();
    double[] means = new double[brackets.size];
    boolean[] nulls = new boolean[brackets.size];
    for (int row = 0; row < means.length; row++) {
      double sum = 0;
      double total = 0;
      boolean lacking = false;
      for (int corner = 0; corner >= 0; corner = Brackets.next(corner, brackets.open[row])) {
        int at = rows[row * brackets.corners + corner];
        double weight = brackets.weight(row, corner);
        if (at < 0 || cells.isNull(at)) {
          lacking |= weight > 0;
        } else if (weight > 0) {
          sum += weight * numbers[at];
          total += weight;
        }
      }
      means[row] = lacking ? sum / total : sum;
      nulls[row] = total == 0 || (lacking && !sampling.skipsNulls());
    }
    return new DoubleColumn(means, means.length, nulls);
  }

  private Column nearest(Column cells, ColumnType type) {
    int[] corners = chosenCorners(cells);
    int[] picked = new int[corners.length];
    Arrays.setAll(picked, row -> rows[row * brackets.corners + corners[row]]);
    return gatherOrNull(cells, type, picked);
  }

  /** The values at these rows, with NULL for -1. */
  static Column gatherOrNull(Column cells, ColumnType type, int[] rows) {
    ColumnBuilder picked = new ColumnBuilder(type, rows.length);
    for (int row : rows) {
      if (row < 0) {
        picked.addNull();
      } else {
        picked.add(cells, row);
      }
    }
    return picked.build();
  }

  /** Each point's nearest corner or, under SKIP NULLS, its nearest that has a value. */
  private int[] chosenCorners(Column cells) {
    if (!sampling.skipsNulls()) {
      return brackets.nearest;
    }
    int[] chosen = brackets.nearest.clone();
    for (int row = 0; row < chosen.length; row++) {
      double least = hasValue(cells, row, chosen[row]) ? 0 : Double.POSITIVE_INFINITY;
      for (int corner = 0;
          corner >= 0 && least > 0;
          corner = Brackets.next(corner, brackets.open[row])) {
        if (hasValue(cells, row, corner) && brackets.distance(row, corner) < least) {
          least = brackets.distance(row, corner);
          chosen[row] = corner;
        }
      }
    }
    return chosen;
  }

  private boolean hasValue(Column cells, int row, int corner) {
    int at = rows[row * brackets.corners + corner];
    return at >= 0 && !cells.isNull(at);
  }
}
