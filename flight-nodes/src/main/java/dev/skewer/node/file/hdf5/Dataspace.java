package dev.skewer.node.file.hdf5;

import dev.skewer.node.file.Limits;
import java.util.Arrays;

/**
 * The shape of a dataset or an attribute.
 *
 * @param limits how long each dimension may grow, or {@link Fields#NONE}
 */
record Dataspace(int[] shape, long[] limits) {
  /** One without even a single value is given as one dimension of no length. */
  static Dataspace read(Fields in) {
    int version = in.small(1);
    int[] shape = new int[Limits.check(in.small(1), Limits.DIMENSIONS, "dimensions")];
    boolean hasLimits = (in.small(1) & 1) != 0;
    if (in.number(version == 1 ? 5 : 1) == 2 && version > 1) {
      return new Dataspace(new int[1], new long[1]);
    }
    Arrays.setAll(
        shape, d -> Limits.check(in.length(), Limits.AXIS_LENGTH, "steps along a dimension"));
    return new Dataspace(
        shape,
        Arrays.stream(shape).mapToLong(length -> hasLimits ? in.length() : length).toArray());
  }
}
