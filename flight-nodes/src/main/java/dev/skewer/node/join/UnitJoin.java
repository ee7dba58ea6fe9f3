package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnBuilder;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.JoinSpec;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The join of one unit, whatever the kernel: applies the residual condition, remembers which rows
 * matched, and makes the output rows, including the unmatched ones of an outer join.
 *
 * <p>Each probe batch is one step, and any thread may take the next, so a hot unit keeps all cores
 * busy. Whoever ends the last step emits the unmatched build rows.
 */
public final class UnitJoin {
  private final Joiner joiner;
  private final JoinSpec spec;
  private final Batch build;
  private final @Nullable Kernel kernel;
  private final List<Batch> probes;
  private final boolean buildLeft;
  private final boolean tracksProbe;

  /** Threads only ever set flags; counting {@link #unfinished} down publishes them. */
  private final boolean @Nullable [] buildMatched;

  private final AtomicInteger nextProbe = new AtomicInteger();
  private final AtomicInteger unfinished;

  UnitJoin(
      Joiner joiner, Batch build, @Nullable Kernel kernel, List<Batch> probes, boolean buildLeft) {
    this.joiner = joiner;
    this.spec = joiner.spec;
    this.build = build;
    this.kernel = kernel;
    this.buildLeft = buildLeft;
    List<ColumnType> probeTypes = buildLeft ? spec.rightTypes() : spec.leftTypes();
    this.probes =
        Batch.rowsIn(probes) <= Batch.ROWS ? List.of(Batch.concat(probes, probeTypes)) : probes;
    this.unfinished = new AtomicInteger(this.probes.size());
    JoinSpec.Kind kind = spec.kind();
    this.tracksProbe =
        !kind.yieldsPairs() || (buildLeft ? kind.keepsUnmatchedRight() : kind.keepsUnmatchedLeft());
    this.buildMatched =
        (buildLeft ? kind.keepsUnmatchedLeft() : kind.keepsUnmatchedRight())
            ? new boolean[build.size()]
            : null;
  }

  public long heapBytes() {
    return build.heapBytes() + (kernel == null ? 0 : kernel.heapBytes());
  }

  public boolean isFinished() {
    return unfinished.get() == 0;
  }

  /** Takes one step, or returns false if none is left to take. */
  public boolean step(Consumer<Batch> sink) {
    int index = nextProbe.getAndUpdate(next -> Math.min(next + 1, probes.size()));
    if (index == probes.size()) {
      return false;
    }
    probe(probes.get(index), sink);
    if (unfinished.decrementAndGet() == 0 && buildMatched != null) {
      emitAlone(build, buildLeft, buildMatched, false, sink);
    }
    return true;
  }

  private void probe(Batch probe, Consumer<Batch> sink) {
    joiner.query.check();
    boolean[] probeMatched = tracksProbe ? new boolean[probe.size()] : null;
    if (kernel != null && probe.size() > 0) {
      Pairs pairs =
          new Pairs(
              !spec.kind().yieldsPairs() && joiner.residual == null,
              found -> accept(probe, found, probeMatched, sink));
      kernel.match(probe, pairs);
      pairs.flush();
      joiner.candidates.add(pairs.candidates);
    }
    if (probeMatched != null) {
      emitAlone(probe, !buildLeft, probeMatched, spec.kind() == JoinSpec.Kind.SEMI, sink);
    }
  }

  private void accept(
      Batch probe, Pairs pairs, boolean @Nullable [] probeMatched, Consumer<Batch> sink) {
    joiner.query.check();
    if (joiner.residual != null) {
      int[] passing = new int[pairs.count];
      pairs.retain(passing, joiner.residual.select(joined(probe, pairs), passing));
    }
    joiner.matches.add(pairs.count);
    mark(probeMatched, pairs.probeRows, pairs.count);
    mark(buildMatched, pairs.buildRows, pairs.count);
    if (spec.kind().yieldsPairs() && pairs.count > 0) {
      sink.accept(joined(probe, pairs));
    }
  }

  private static void mark(boolean @Nullable [] matched, int[] rows, int count) {
    for (int i = 0; matched != null && i < count; i++) {
      matched[rows[i]] = true;
    }
  }

  private Batch joined(Batch probe, Pairs pairs) {
    Batch probeRows = probe.select(pairs.probeRows, pairs.count);
    Batch buildRows = build.select(pairs.buildRows, pairs.count);
    return buildLeft ? beside(buildRows, probeRows) : beside(probeRows, buildRows);
  }

  /** Emits the rows of one side whose flag is {@code wanted}, with NULLs for the other side. */
  private void emitAlone(
      Batch side, boolean isLeft, boolean[] matched, boolean wanted, Consumer<Batch> sink) {
    int[] rows = new int[matched.length];
    int count = 0;
    for (int row = 0; row < matched.length; row++) {
      rows[count] = row;
      count += matched[row] == wanted ? 1 : 0;
    }
    List<ColumnType> otherTypes = isLeft ? spec.rightTypes() : spec.leftTypes();
    for (Batch alone : side.select(rows, count).split(Batch.LARGE_ROWS)) {
      Batch nulls =
          new Batch(
              alone.size(),
              spec.kind().yieldsPairs() ? otherTypes.size() : 0,
              index -> ColumnBuilder.nulls(otherTypes.get(index), alone.size()));
      sink.accept(isLeft ? beside(alone, nulls) : beside(nulls, alone));
    }
  }

  private static Batch beside(Batch left, Batch right) {
    return new Batch(
        left.size(),
        left.width() + right.width(),
        index -> index < left.width() ? left.column(index) : right.column(index - left.width()));
  }
}
