package dev.skewer.node.data.array;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * What the coordinator must know of one gridded file to sample it.
 *
 * @param axes the steps of each dimension
 * @param spans the dimensions along which each of the columns that were asked for varies, by name
 * @param scalars the one step of each of those that varies along none
 */
public record GridOutline(
    FileRef file,
    GridTiling tiling,
    List<Steps> axes,
    Map<String, List<Integer>> spans,
    Map<String, Steps> scalars) {
  /**
   * The steps of an axis, in the file's order.
   *
   * @param ranks of the coordinates; a missing one is {@link #MISSING}
   * @param labels for an axis of texts those texts, which the coordinates count; otherwise empty
   */
  public record Steps(long[] ranks, List<String> labels) {
    public static final long MISSING = Long.MIN_VALUE;

    public static Steps of(Column values, List<String> labels) {
      long[] ranks = new long[values.size()];
      Arrays.setAll(
          ranks,
          step ->
              values.isNull(step)
                      || (values instanceof DoubleColumn
                          && !Double.isFinite(values.doubles()[step]))
                  ? MISSING
                  : Dimension.rank(values, step));
      return new Steps(ranks, labels);
    }

    public boolean sameAs(Steps other) {
      return Arrays.equals(ranks, other.ranks) && labels.equals(other.labels);
    }
  }
}
