package dev.skewer.node.shuffle;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shape.Coordinates;
import dev.skewer.node.shape.Region;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A node's slices of one side of a join, by unit. Threads may add and read at once. */
public final class Slices implements AutoCloseable {
  /** Cells of a survey's sample: a few dozen for each unit, up to the most units a join has. */
  private static final int SAMPLE_CELLS = 8192;

  private final List<ColumnType> types;
  private final List<List<Batch>> batches = new ArrayList<>();
  private final QueryContext.Reservation memory;

  public Slices(int units, List<ColumnType> types, QueryContext query) {
    this.types = types;
    this.memory = query.reservation();
    for (int unit = 0; unit < units; unit++) {
      batches.add(new ArrayList<>());
    }
  }

  public int units() {
    return batches.size();
  }

  public synchronized List<Batch> of(int unit) {
    return List.copyOf(batches.get(unit));
  }

  List<ColumnType> types() {
    return types;
  }

  void add(int unit, Batch batch) {
    Batch kept = batch.materialized();
    memory.add(kept.heapBytes());
    synchronized (this) {
      batches.get(unit).add(kept);
    }
  }

  /** The measured sizes and, if a space is given, where in it the cells lie. */
  public Report.Slices report(UnitMapping.@Nullable Space survey) {
    long[] cells = new long[units()];
    long[] bytes = new long[units()];
    for (int unit = 0; unit < units(); unit++) {
      for (Batch batch : of(unit)) {
        cells[unit] += batch.size();
        bytes[unit] += batch.wireBytes(types);
      }
    }
    if (survey == null) {
      return new Report.Slices(cells, bytes, List.of(), new double[0][]);
    }
    // A sample is for choosing units, so cells that have theirs need none.
    int stride = units() > 1 ? 0 : (int) (cells[0] / SAMPLE_CELLS) + 1;
    List<Region> regions = new ArrayList<>();
    List<double[]> sample = new ArrayList<>();
    for (int unit = 0; unit < units(); unit++) {
      Region region = Region.empty(survey.columns().size());
      for (Batch batch : of(unit)) {
        double[][] axes = survey.coordinates(batch);
        region = region.union(Region.around(axes, batch.size()));
        sample(axes, batch.size(), stride, sample);
      }
      regions.add(region);
    }
    return new Report.Slices(cells, bytes, regions, sample.toArray(double[][]::new));
  }

  private static void sample(double[][] axes, int size, int stride, List<double[]> sample) {
    for (int row = stride / 2; stride > 0 && row < size; row += stride) {
      int chosen = row;
      if (Coordinates.isPoint(axes, row)) {
        sample.add(Arrays.stream(axes).mapToDouble(axis -> axis[chosen]).toArray());
      }
    }
  }

  @Override
  public void close() {
    memory.close();
  }
}
