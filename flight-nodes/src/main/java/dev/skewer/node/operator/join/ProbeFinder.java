package dev.skewer.node.operator.join;

import com.google.common.collect.ContiguousSet;
import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import com.google.common.math.DoubleMath;
import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Shape;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds candidates through hash tables, for shapes whose bounding box is mostly holes.
 *
 * <p>For a list of offsets, each left cell is shifted by each and looked up. For HAMMING(n) on d
 * axes, a match agrees on at least d - n of them, so there is a table for each choice of that many;
 * a pair counts only for the first d - n axes on which it agrees.
 */
final class ProbeFinder implements Finder {
  private static final int MAX_TABLES = 64;

  private final List<BiConsumer<List<Column>, Pairs>> lookups = new ArrayList<>();
  private final List<Integer> leftColumns;
  private long heapBytes;

  private ProbeFinder(List<Integer> leftColumns) {
    this.leftColumns = leftColumns;
  }

  /** Null if the shape is of another kind. */
  static @Nullable Finder of(List<Column> right, List<Integer> leftColumns, Shape shape) {
    ProbeFinder finder = new ProbeFinder(leftColumns);
    Factor only = shape.factors().size() == 1 ? shape.factors().get(0) : null;
    boolean whole =
        right.stream().allMatch(LongColumn.class::isInstance)
            && shape.steps().stream().allMatch(step -> step == 1);
    if (only instanceof Factor.Offsets listed
        && whole
        && listed.offsets().size() < right.get(0).size()) {
      Kernel table = finder.table(right);
      listed.offsets().stream()
          .filter(offset -> offset.stream().allMatch(DoubleMath::isMathematicalInteger))
          .forEach(
              offset ->
                  finder.lookups.add(
                      (left, pairs) -> table.match(batch(shifted(left, offset)), pairs)));
      return finder;
    }
    if (only instanceof Factor.Hamming hamming
        && hamming.differing() < hamming.width()
        && LongMath.binomial(hamming.width(), hamming.differing()) <= MAX_TABLES
        && hamming.width() <= 30) {
      for (Set<Integer> axes :
          Sets.combinations(
              ContiguousSet.closedOpen(0, hamming.width()),
              hamming.width() - hamming.differing())) {
        finder.addAgreement(List.copyOf(axes), right);
      }
      return finder;
    }
    return null;
  }

  private void addAgreement(List<Integer> axes, List<Column> right) {
    Kernel table = table(Lists.transform(axes, right::get));
    int[] skippedAxes =
        IntStream.range(0, axes.get(axes.size() - 1))
            .filter(axis -> !axes.contains(axis))
            .toArray();
    lookups.add(
        (left, pairs) -> {
          Pairs agreeing =
              new Pairs(
                  Pairs.CAPACITY,
                  found -> {
                    for (int i = 0; i < found.count; i++) {
                      if (isFirstAgreement(
                          left, found.probeRows[i], right, found.buildRows[i], skippedAxes)) {
                        pairs.add(found.probeRows[i], found.buildRows[i]);
                      }
                    }
                  });
          table.match(batch(Lists.transform(axes, left::get)), agreeing);
          agreeing.flush();
        });
  }

  private static boolean isFirstAgreement(
      List<Column> left, int leftRow, List<Column> right, int rightRow, int[] skippedAxes) {
    for (int axis = 0; axis < left.size(); axis++) {
      if (isMissing(left.get(axis), leftRow) || isMissing(right.get(axis), rightRow)) {
        return false;
      }
    }
    for (int axis : skippedAxes) {
      if (left.get(axis).same(leftRow, right.get(axis), rightRow)) {
        return false;
      }
    }
    return true;
  }

  private static boolean isMissing(Column column, int row) {
    return column.isNull(row)
        || (column instanceof DoubleColumn && !Double.isFinite(column.doubles()[row]));
  }

  private Kernel table(List<Column> keys) {
    List<Integer> all = IntStream.range(0, keys.size()).boxed().toList();
    Kernel table = new HashKernel(batch(keys), all, all, Collections.nCopies(keys.size(), false));
    heapBytes += table.heapBytes();
    return table;
  }

  private static Batch batch(List<Column> columns) {
    return new Batch(columns.get(0).size(), columns);
  }

  /** A sum that wraps around finds a cell that the shape then rejects. */
  private static List<Column> shifted(List<Column> cells, List<Double> offset) {
    List<Column> moved = new ArrayList<>();
    for (Column column : cells) {
      long by = offset.get(moved.size()).longValue();
      long[] values =
          Arrays.stream(column.longs(), 0, column.size()).map(value -> value + by).toArray();
      moved.add(new LongColumn(values, column.size(), column.nulls()));
    }
    return moved;
  }

  @Override
  public void find(Batch left, Pairs candidates) {
    lookups.forEach(lookup -> lookup.accept(left.columns(leftColumns), candidates));
  }

  @Override
  public long heapBytes() {
    return heapBytes;
  }

  @Override
  public String name() {
    return "hash probe";
  }
}
