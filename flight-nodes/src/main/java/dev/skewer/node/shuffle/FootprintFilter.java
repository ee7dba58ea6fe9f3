package dev.skewer.node.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Footprint;
import dev.skewer.node.protocol.Operator;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Finds the rows of a scan that lie within a {@link Footprint}. Threads may share it. */
public final class FootprintFilter {
  /**
   * After this many rows, a footprint that has let most of them pass is tried only now and then.
   */
  private static final int TRIAL_ROWS = 2 * Batch.LARGE_ROWS;

  private static final int RETRY_EVERY = 16;

  private final Footprint footprint;
  private final BloomFilter bloom;
  private final @Nullable FootprintGrid grid;
  private final boolean adaptive;
  private final AtomicLong tested = new AtomicLong();
  private final AtomicLong passed = new AtomicLong();

  /**
   * An {@code adaptive} filter may answer differently when it is asked about the same piece again.
   */
  public FootprintFilter(Footprint footprint, boolean adaptive) {
    this.footprint = footprint;
    this.adaptive = adaptive;
    this.bloom = new BloomFilter(footprint.bloom());
    this.grid = footprint.shape() == null ? null : new FootprintGrid(footprint.shape());
  }

  /** The rows that may match, in order, or null for all of them. */
  public int @Nullable [] rowsWithin(Operator.PieceRef piece, Batch batch) {
    if (adaptive
        && tested.get() >= TRIAL_ROWS
        && passed.get() > tested.get() * 3 / 4
        && piece.batch() % RETRY_EVERY != 0) {
      return null;
    }
    int[] rows = new int[batch.size()];
    int count =
        grid == null
            ? withKeys(batch, rows)
            : inCells(grid, requireNonNull(footprint.shape()), batch, rows);
    tested.addAndGet(rows.length);
    passed.addAndGet(count);
    return count == rows.length ? null : Arrays.copyOf(rows, count);
  }

  private int withKeys(Batch batch, int[] rows) {
    return keep(Column.hash(batch.columns(footprint.columns()), batch.size()), null, rows);
  }

  private int inCells(FootprintGrid cells, Shape shape, Batch batch, int[] rows) {
    double[][] points = Coordinates.unchecked(batch, footprint.columns());
    // A row with a missing or impossible coordinate goes on to the join, which counts or refuses
    // it.
    boolean[] odd = new boolean[batch.size()];
    for (int axis = 0; axis < points.length; axis++) {
      markBeyond(points[axis], shape.isLatitude(axis) ? 90 : Double.MAX_VALUE, odd);
    }
    return keep(cells.cellsOf(points, batch.size()), odd, rows);
  }

  private static void markBeyond(double[] values, double limit, boolean[] odd) {
    for (int row = 0; row < odd.length; row++) {
      if (!(Math.abs(values[row]) <= limit)) {
        odd[row] = true;
      }
    }
  }

  private int keep(long[] hashes, boolean @Nullable [] always, int[] rows) {
    int count = 0;
    for (int row = 0; row < rows.length; row++) {
      rows[count] = row;
      count += bloom.mayContain(hashes[row]) || (always != null && always[row]) ? 1 : 0;
    }
    return count;
  }
}
