package dev.skewer.node.operator.join;

import java.util.stream.IntStream;

/**
 * What some left rows can reach, one box for each: {@code from[axis][box]} to {@code
 * to[axis][box]}.
 */
final class Boxes {
  final double[][] from;
  final double[][] to;
  final int[] rows;
  int count;

  Boxes(int width, int capacity) {
    from = new double[width][capacity];
    to = new double[width][capacity];
    rows = new int[capacity];
  }

  /** The boxes that run over the seam of a longitude, turned to its other side. */
  Boxes turned(int longitude) {
    int[] crossing =
        IntStream.range(0, count)
            .filter(box -> from[longitude][box] < 0 || to[longitude][box] > 360)
            .toArray();
    Boxes turned = new Boxes(from.length, crossing.length);
    for (int box : crossing) {
      for (int axis = 0; axis < from.length; axis++) {
        double inward = from[axis][box] < 0 ? 360 : -360;
        double turn = axis == longitude ? inward : 0;
        turned.from[axis][turned.count] = from[axis][box] + turn;
        turned.to[axis][turned.count] = to[axis][box] + turn;
      }
      turned.rows[turned.count++] = rows[box];
    }
    return turned;
  }
}
