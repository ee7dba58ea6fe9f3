package dev.skewer.node.protocol;

import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Shape;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * For a radius that differs from row to row: how far the pairs of each class of rows can reach.
 * Each side has a column that gives a row's size, from 0 to 1, or more for a size without a bound.
 * Sizes fall into ranges by powers of two, and each class is a run of those ranges.
 *
 * @param shapes by left class and right class, a shape that holds all their pairs. A later class
 *     reaches at least as far.
 */
public record RadiusClasses(Sizes left, Sizes right, List<List<Shape>> shapes) {
  /** How many ranges there are. The last is for sizes without a bound. */
  public static final int RANGES = 42;

  /** {@code column} is -1 if all the side's rows are alike. */
  public record Sizes(int column, int[] classOfRange) {
    public int classes() {
      return classOfRange[RANGES - 1] + 1;
    }

    public int classOf(double size) {
      return classOfRange[
          size > 1
              ? RANGES - 1
              : Ints.constrainToRange(Math.getExponent(size) + RANGES - 1, 0, RANGES - 2)];
    }

    /** The rows of a batch, by the group that each class is put into. */
    public int[][] rowsBy(int[] groupOfClass, Batch batch) {
      int[] groups = new int[batch.size()];
      int[] counts = new int[groupOfClass[groupOfClass.length - 1] + 1];
      double[] sizes = column < 0 ? new double[groups.length] : batch.column(column).doubles();
      for (int row = 0; row < groups.length; row++) {
        groups[row] = groupOfClass[classOf(sizes[row])];
        counts[groups[row]]++;
      }
      int[][] rows = Arrays.stream(counts).mapToObj(int[]::new).toArray(int[][]::new);
      for (int row = groups.length - 1; row >= 0; row--) {
        rows[groups[row]][--counts[groups[row]]] = row;
      }
      return rows;
    }

    Sizes moved(IntUnaryOperator place) {
      return new Sizes(column < 0 ? column : place.applyAsInt(column), classOfRange);
    }
  }

  /** The greatest size in a range. */
  public static double greatestIn(int range) {
    return range == RANGES - 1 ? Double.POSITIVE_INFINITY : Math.scalb(1.0, range - (RANGES - 2));
  }

  public Sizes of(Side side) {
    return side.pick(left, right);
  }

  public Shape shapeOf(int leftClass, int rightClass) {
    return shapes.get(leftClass).get(rightClass);
  }

  RadiusClasses swapped() {
    return new RadiusClasses(
        right,
        left,
        IntStream.range(0, right.classes())
            .mapToObj(r -> shapes.stream().map(row -> row.get(r).mirrored()).toList())
            .toList());
  }
}
