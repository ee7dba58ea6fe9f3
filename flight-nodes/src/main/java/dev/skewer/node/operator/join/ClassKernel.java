package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.protocol.RadiusClasses;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;

/**
 * The kernel for a radius that differs from row to row. Each class of left rows meets each class of
 * right rows in a kernel of their own, which reaches only as far as those two classes can. So a few
 * rows with a wide radius do not widen the search of the others.
 */
final class ClassKernel implements Kernel {
  /**
   * Classes are joined as one while a row has fewer candidates than this, for those cost less than
   * another search.
   */
  private static final double FREE_CANDIDATES = 0.5;

  private final RadiusClasses classes;
  private final BiFunction<Integer, Integer, SimilarityKernel.Geometry> geometries;
  private final Batch right;
  private final int[] groupOfLeftClass;

  /** By class. The first classes' rows are all under the last of them. */
  private final int[][] rightRows;

  private final Map<List<Integer>, Kernel> kernels = new ConcurrentHashMap<>();

  /** {@code geometries} takes a left class and a right one. */
  ClassKernel(
      Batch right,
      RadiusClasses classes,
      BiFunction<Integer, Integer, SimilarityKernel.Geometry> geometries) {
    this.classes = classes;
    this.geometries = geometries;
    this.right = right;
    Region region = Region.around(geometries.apply(0, 0).right().coordinates(right), right.size());
    BiPredicate<Integer, Integer> isFree =
        (l, r) ->
            l < classes.left().classes()
                && r < classes.right().classes()
                && right.size() * geometries.apply(l, r).reach().shareReached(region)
                    < FREE_CANDIDATES;
    int lastLeft = 0;
    int lastRight = 0;
    for (boolean grew = true; grew; ) {
      boolean left = isFree.test(lastLeft + 1, lastRight);
      lastLeft += left ? 1 : 0;
      boolean other = isFree.test(lastLeft, lastRight + 1);
      lastRight += other ? 1 : 0;
      grew = left || other;
    }
    this.groupOfLeftClass = groups(classes.left(), lastLeft);
    this.rightRows = classes.right().rowsBy(groups(classes.right(), lastRight), right);
  }

  private static int[] groups(RadiusClasses.Sizes side, int lastOfFirstGroup) {
    return IntStream.range(0, side.classes()).map(own -> Math.max(own, lastOfFirstGroup)).toArray();
  }

  @Override
  public void match(Batch left, Pairs pairs) {
    int[][] leftRows = classes.left().rowsBy(groupOfLeftClass, left);
    for (int l = 0; l < leftRows.length; l++) {
      int[] probeRows = leftRows[l];
      Batch probe = probeRows.length == left.size() ? left : left.select(probeRows);
      for (int r = 0; r < rightRows.length && probeRows.length > 0; r++) {
        int[] buildRows = rightRows[r];
        if (buildRows.length > 0) {
          Pairs found =
              new Pairs(
                  (long) probeRows.length * buildRows.length,
                  some -> pairs.addAll(some, probeRows, buildRows));
          kernels.computeIfAbsent(List.of(l, r), this::build).match(probe, found);
          found.flush();
          pairs.candidates += found.candidates;
        }
      }
    }
  }

  private Kernel build(List<Integer> pair) {
    int[] rows = rightRows[pair.get(1)];
    return new SimilarityKernel(
        rows.length == right.size() ? right : right.select(rows),
        geometries.apply(pair.get(0), pair.get(1)));
  }

  @Override
  public String name() {
    return "index by class of radius";
  }

  /**
   * The kernels are built as they are needed. Most often that makes two copies of the coordinates.
   */
  @Override
  public long heapBytes() {
    return 2L * right.size() * (Long.BYTES * classes.shapeOf(0, 0).width() + 2 * Integer.BYTES);
  }
}
