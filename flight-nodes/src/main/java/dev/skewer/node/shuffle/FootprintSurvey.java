package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.protocol.Survey;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Takes the footprint of a join's smaller side. Its Bloom filter skips the other side's rows, and
 * its boxes skip whole splits and chunks. The boxes come from a coarse grid on the first two axes
 * or keys: each is the tight box around the rows in one cell.
 */
final class FootprintSurvey {
  private static final int MAX_BOXES = 4096;

  private final Survey.Occupancy survey;
  private final int width;

  FootprintSurvey(Survey.Occupancy survey) {
    this.survey = survey;
    this.width = survey.columns().size();
  }

  Survey.Occupied answer(Slices slices) {
    Region all = Region.empty(width);
    Surveyor.each(
        slices,
        slices.all(),
        batch -> {
          double[][] points = points(batch);
          for (int axis = 0; axis < width; axis++) {
            all.cover(axis, points[axis], 0, batch.size());
          }
        });
    @Nullable Region[] boxes = new Region[MAX_BOXES];
    Surveyor.each(slices, slices.all(), batch -> cover(points(batch), batch.size(), all, boxes));
    return new Survey.Occupied(
        Arrays.stream(boxes).filter(Objects::nonNull).toList(),
        survey.words() == 0 ? new byte[0] : bloom(slices));
  }

  /** A key's rank loses bits as a double, but keeps its order, which is all that a box needs. */
  private double[][] points(Batch batch) {
    if (survey.shape() != null) {
      return Coordinates.of(batch, survey.columns(), survey.shape());
    }
    double[][] points = new double[width][batch.size()];
    for (int axis = 0; axis < width; axis++) {
      Column key = batch.column(survey.columns().get(axis));
      long[] ranks = key.leadingBits();
      for (int row = 0; row < batch.size(); row++) {
        points[axis][row] = key.isNull(row) ? Double.NaN : (double) ranks[row];
      }
    }
    return points;
  }

  private void cover(double[][] points, int size, Region all, @Nullable Region[] boxes) {
    int cellsAlongAnAxis = width == 1 ? MAX_BOXES : (int) Math.sqrt(MAX_BOXES);
    for (int row : Coordinates.points(points, size)) {
      int cell = 0;
      for (int axis = 0; axis < Math.min(2, width); axis++) {
        double share = (points[axis][row] - all.from()[axis]) / all.extent(axis);
        cell =
            cell * cellsAlongAnAxis
                + Math.min(cellsAlongAnAxis - 1, (int) (share * cellsAlongAnAxis));
      }
      Region box = boxes[cell];
      if (box == null) {
        box = Region.empty(width);
        boxes[cell] = box;
      }
      for (int axis = 0; axis < width; axis++) {
        box.cover(axis, points[axis], row, row + 1);
      }
    }
  }

  private byte[] bloom(Slices slices) {
    BloomFilter filter = new BloomFilter(survey.words());
    FootprintGrid grid = survey.shape() == null ? null : new FootprintGrid(survey.shape());
    AtomicBoolean complete = new AtomicBoolean(true);
    Surveyor.each(
        slices,
        slices.all(),
        batch -> {
          if (grid == null) {
            for (long hash : Column.hash(batch.columns(survey.columns()), batch.size())) {
              filter.add(hash);
            }
            return;
          }
          double[][] points = points(batch);
          for (int row : Coordinates.points(points, batch.size())) {
            if (!grid.mark(points, row, filter)) {
              complete.set(false);
            }
          }
        });
    byte[] bits = filter.bytes();
    if (!complete.get()) {
      Arrays.fill(bits, (byte) -1);
    }
    return bits;
  }
}
