package dev.skewer.node.operator.grid;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Sampling;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Samples located points. One whose cells all lie in its block is finished at once. A shared point
 * gets a row for each of its corners in this block, and those rows are {@linkplain #blend blended}
 * with the other blocks' later. So no block is ever read for the sake of another.
 */
public final class Sampler {
  private final Sampling sampling;
  private final long[] strides;
  private final int width;

  public Sampler(Sampling sampling) {
    this.sampling = sampling;
    this.strides = Sampling.blockStrides(sampling.axes());
    this.width = sampling.pointTypes().size();
  }

  /** The rows have the {@linkplain Sampling#sampledTypes sampled types}. */
  public void sample(Batch located, Cells cells, Consumer<Batch> sink) {
    Column numbers = located.column(Sampling.Tag.SHARED.after(width));
    int[] alone = IntStream.range(0, located.size()).filter(numbers::isNull).toArray();
    int[] shared = IntStream.range(0, located.size()).filter(row -> !numbers.isNull(row)).toArray();
    if (alone.length > 0) {
      sink.accept(finish(shared.length == 0 ? located : located.select(alone), cells));
    }
    if (shared.length > 0) {
      sink.accept(corners(located.select(shared), cells));
    }
  }

  private Brackets brackets(Batch rows, int tagsAfter) {
    return new Brackets(sampling, rows, rows.column(Sampling.Tag.PROFILE.after(tagsAfter)).longs());
  }

  private Batch finish(Batch points, Cells cells) {
    Brackets brackets = brackets(points, width);
    int[] wanted = new int[points.size() * brackets.corners];
    int count = 0;
    for (int row = 0; row < points.size(); row++) {
      for (int corner = 0;
          corner >= 0 && brackets.matched[row];
          corner = Brackets.next(corner, brackets.open[row])) {
        wanted[count++] = row * brackets.corners + corner;
      }
    }
    Cells.Found found = find(cells, brackets, wanted, count);
    int[] rows = new int[wanted.length];
    Arrays.fill(rows, -1);
    for (int i = 0; i < count; i++) {
      rows[wanted[i]] = found.rows()[i];
    }
    Batch tags =
        new Batch(
            points.size(), Sampling.Tag.values().length - 1, tag -> points.column(width + tag));
    return Batch.beside(
        new Blender(sampling, points, brackets, found.values(), rows).results(), tags);
  }

  private Batch corners(Batch points, Cells cells) {
    Brackets brackets = brackets(points, width);
    long[] blocks = points.column(Sampling.Tag.PART.after(width)).longs();
    int[] wanted = new int[points.size() * brackets.corners];
    int count = 0;
    for (int row = 0; row < points.size(); row++) {
      for (int corner = 0; corner >= 0; corner = Brackets.next(corner, brackets.open[row])) {
        if (brackets.block(row, corner, strides) == blocks[row]) {
          wanted[count++] = row * brackets.corners + corner;
        }
      }
    }
    Cells.Found found = find(cells, brackets, wanted, count);
    Batch owners =
        points.select(Arrays.stream(wanted, 0, count).map(at -> at / brackets.corners).toArray());
    List<Column> columns = new ArrayList<>(owners.columns(Batch.columnRange(0, width)));
    int value = 0;
    for (Sampling.Result result : sampling.columns()) {
      columns.add(
          result.axis() >= 0
              ? ColumnBuilder.nulls(result.type(), count)
              : Blender.gatherOrNull(found.values().column(value++), result.type(), found.rows()));
    }
    columns.add(owners.column(Sampling.Tag.SHARED.after(width)));
    columns.add(owners.column(Sampling.Tag.PROFILE.after(width)));
    columns.add(
        new LongColumn(
            Arrays.stream(wanted, 0, count).mapToLong(at -> at % brackets.corners).toArray()));
    return new Batch(count, columns);
  }

  /** Each of {@code wanted} is a point's row times the count of corners, plus a corner. */
  private Cells.Found find(Cells cells, Brackets brackets, int[] wanted, int count) {
    int shift = Integer.numberOfTrailingZeros(brackets.corners);
    int[][] steps = new int[sampling.axes().size()][count];
    for (int axis = 0; axis < steps.length; axis++) {
      for (int i = 0; i < count; i++) {
        steps[axis][i] =
            brackets.step(axis, wanted[i] >> shift, wanted[i] & (brackets.corners - 1));
      }
    }
    return cells.find(steps, count);
  }

  /** Finishes shared points, given all the rows of their corners. */
  public Batch blend(Batch corners) {
    int results = sampling.resultTypes().size();
    GroupTable table = new GroupTable(List.of(ColumnType.BIGINT, ColumnType.BIGINT));
    int[] owners =
        table.groupsOf(
            corners.columns(
                List.of(Sampling.Tag.SHARED.after(results), Sampling.Tag.PROFILE.after(results))),
            corners.size());
    int[] anyRow = new int[table.size()];
    for (int row = 0; row < corners.size(); row++) {
      anyRow[owners[row]] = row;
    }
    Batch points = corners.select(anyRow);
    Brackets brackets = brackets(points, results);
    long[] numbers = corners.column(Sampling.Tag.PART.after(results)).longs();
    int[] rows = new int[ColumnBuilder.checkedLength((long) points.size() * brackets.corners)];
    for (int row = 0; row < corners.size(); row++) {
      rows[owners[row] * brackets.corners + (int) numbers[row]] = row;
    }
    List<Integer> values =
        IntStream.range(width, results)
            .filter(column -> sampling.columns().get(column - width).axis() < 0)
            .boxed()
            .toList();
    return new Blender(
            sampling, points, brackets, new Batch(corners.size(), corners.columns(values)), rows)
        .results();
  }
}
