package dev.skewer.node.data.shape;

import com.google.common.primitives.Booleans;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The offsets (right minus left) at which two cells match: a product of factors that take the axes
 * in order.
 *
 * @param steps for each axis, how many of the column's raw steps make one unit of offset: 100 for a
 *     DECIMAL with two places, otherwise 1
 */
public record Shape(List<Factor> factors, List<Double> steps) {
  public int width() {
    return steps.size();
  }

  /** The shape that relates the same cells with the sides swapped. */
  public Shape mirrored() {
    return new Shape(factors.stream().map(Factor::mirrored).toList(), steps);
  }

  /** The same shape with another factor in one place. */
  public Shape with(int place, Factor factor) {
    List<Factor> others = new ArrayList<>(factors);
    others.set(place, factor);
    return new Shape(others, steps);
  }

  /** The first axis that a factor takes. */
  public int firstAxis(int factor) {
    return factors.subList(0, factor).stream().mapToInt(Factor::width).sum();
  }

  /** Whether the axis is a longitude, and so wraps; its latitude is the next axis. */
  public boolean wraps(int axis) {
    return IntStream.range(0, factors.size())
        .anyMatch(f -> factors.get(f) instanceof Factor.Cap && firstAxis(f) == axis);
  }

  public boolean[] wrappingAxes() {
    return Booleans.toArray(IntStream.range(0, width()).mapToObj(this::wraps).toList());
  }

  public boolean isLatitude(int axis) {
    return axis > 0 && wraps(axis - 1);
  }
}
