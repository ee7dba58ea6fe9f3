package dev.skewer.node.file;

import org.jspecify.annotations.Nullable;

/**
 * Where on the Earth the cells of a grid of two dimensions lie, by a formula. Any thread may use
 * it.
 */
public interface MapProjection {
  /**
   * The longitude and the latitude of the cell with these indexes, or null if it lies off the
   * Earth.
   */
  double @Nullable [] positionOf(int first, int second);

  /**
   * The indexes, with their fractions, at which a place lies; null if the map has no room for it.
   */
  double @Nullable [] indexesOf(double longitude, double latitude);
}
