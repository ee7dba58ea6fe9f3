package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One pass over a unit, whatever the kernel: applies the residual condition and any ranking,
 * remembers which rows matched, and makes the output rows, the unmatched ones of an outer join too.
 *
 * <p>Each probe batch is one step, and any thread may take the next, so a hot unit keeps all cores
 * busy. Whoever ends the last step emits the unmatched build rows.
 */
public final class UnitJoin {
  private final Joiner joiner;
  private final JoinSpec spec;
  private final Joiner.BuildSide build;
  private final List<Deferred> probes;
  private final boolean lastPass;

  /** By probe batch, and shared with the unit's other passes; null if no row depends on it. */
  private final boolean @Nullable [][] probeMatched;

  /** Threads only ever set flags; counting {@link #unfinished} down publishes them. */
  private final boolean @Nullable [] buildMatched;

  private final AtomicInteger nextStep = new AtomicInteger();
  private final AtomicInteger unfinished;

  UnitJoin(
      Joiner joiner,
      Joiner.BuildSide build,
      List<Deferred> probes,
      boolean[][] probeMatched,
      boolean lastPass) {
    this.joiner = joiner;
    this.spec = joiner.spec;
    this.build = build;
    this.probes = probes;
    this.lastPass = lastPass;
    this.unfinished = new AtomicInteger(steps());
    JoinSpec.Kind kind = spec.kind();
    Predicate<Side> emitsAlone =
        side -> kind.keepsUnmatched(side) || (side == Side.LEFT && !kind.yieldsPairs());
    this.probeMatched = emitsAlone.test(build.side().other()) ? probeMatched : null;
    this.buildMatched = emitsAlone.test(build.side()) ? new boolean[build.cells().size()] : null;
  }

  public long heapBytes() {
    return build.heapBytes();
  }

  public boolean isFinished() {
    return unfinished.get() == 0;
  }

  /** Even without probe rows there is a step, which emits the build side. */
  private int steps() {
    return Math.max(1, probes.size());
  }

  /** Takes one step, or returns false if none is left to take. */
  public boolean step(Consumer<Batch> sink) {
    int index = nextStep.getAndUpdate(next -> Math.min(next + 1, steps()));
    if (index == steps()) {
      return false;
    }
    if (index < probes.size()) {
      new Step(probes.get(index).read(), index, sink).run();
    }
    if (unfinished.decrementAndGet() == 0 && buildMatched != null) {
      emitAlone(build.cells(), build.side(), buildMatched, sink);
    }
    return true;
  }

  private final class Step {
    private final Batch probe;
    private final Consumer<Batch> sink;
    private final boolean @Nullable [] matched;
    private final @Nullable Ranker ranker;

    Step(Batch probe, int index, Consumer<Batch> sink) {
      this.probe = probe;
      this.sink = sink;
      if (probeMatched != null && probeMatched[index] == null) {
        probeMatched[index] = new boolean[probe.size()];
      }
      this.matched = probeMatched == null ? null : probeMatched[index];
      this.ranker =
          spec.ranking() == null
              ? null
              : new Ranker(
                  spec.ranking(),
                  requireNonNull(joiner.geometry).filter(probe, build.cells()),
                  build.cells(),
                  spec.rightKeys(),
                  probe.size(),
                  spec.ranking().annotated() || joiner.tally != null);
    }

    void run() {
      if (build.kernel() != null && probe.size() > 0) {
        boolean anyMatch = !spec.kind().yieldsPairs() && joiner.residual == null;
        Pairs pairs =
            new Pairs(
                (long) probe.size() * build.cells().size(),
                anyMatch && build.side() == Side.RIGHT,
                anyMatch ? buildMatched : null,
                this::accept);
        build.kernel().match(probe, pairs);
        pairs.flush();
        joiner.candidates.add(pairs.candidates);
      }
      if (ranker != null) {
        ranker.finish(
            (probeRows, buildRows, annotations) -> {
              if (joiner.tally != null) {
                joiner.tally.add(annotations.column(0).doubles(), probeRows.length);
              }
              Batch rows = joined(probeRows, buildRows, probeRows.length);
              sink.accept(
                  requireNonNull(spec.ranking()).annotated()
                      ? Batch.beside(rows, annotations)
                      : rows);
            });
      }
      if (matched != null && lastPass) {
        emitAlone(probe, build.side().other(), matched, sink);
      }
    }

    private void accept(Pairs pairs) {
      joiner.query.check();
      if (joiner.residual != null) {
        int[] passing = new int[pairs.count];
        pairs.retain(
            passing,
            joiner.residual.select(joined(pairs.probeRows, pairs.buildRows, pairs.count), passing));
      }
      joiner.matches.add(pairs.count);
      mark(matched, pairs.probeRows, pairs.count);
      mark(buildMatched, pairs.buildRows, pairs.count);
      if (ranker != null) {
        ranker.add(pairs);
      } else if (spec.kind().yieldsPairs() && pairs.count > 0) {
        if (joiner.tally != null) {
          joiner.tally.add(
              requireNonNull(joiner.geometry).filter(probe, build.cells()).distances(pairs),
              pairs.count);
        }
        sink.accept(joined(pairs.probeRows, pairs.buildRows, pairs.count));
      }
    }

    private Batch joined(int[] probeRows, int[] buildRows, int count) {
      Batch probed = probe.select(probeRows, count);
      Batch built = build.cells().select(buildRows, count);
      return build.side() == Side.LEFT ? Batch.beside(built, probed) : Batch.beside(probed, built);
    }
  }

  private static void mark(boolean @Nullable [] matched, int[] rows, int count) {
    for (int i = 0; matched != null && i < count; i++) {
      matched[rows[i]] = true;
    }
  }

  /**
   * Emits one side's unmatched rows with NULLs for the other side, or for a semi join its matched
   * ones.
   */
  private void emitAlone(Batch cells, Side side, boolean[] matched, Consumer<Batch> sink) {
    boolean wanted = spec.kind() == JoinSpec.Kind.SEMI;
    int[] rows = new int[matched.length];
    int count = 0;
    for (int row = 0; row < matched.length; row++) {
      rows[count] = row;
      count += matched[row] == wanted ? 1 : 0;
    }
    List<ColumnType> output = spec.outputTypes();
    List<ColumnType> otherTypes =
        side == Side.LEFT ? output.subList(cells.width(), output.size()) : spec.leftTypes();
    for (Batch alone : cells.select(rows, count).split(Batch.LARGE_ROWS)) {
      Batch nulls =
          new Batch(
              alone.size(),
              otherTypes.size(),
              index -> ColumnBuilder.nulls(otherTypes.get(index), alone.size()));
      sink.accept(side == Side.LEFT ? Batch.beside(alone, nulls) : Batch.beside(nulls, alone));
    }
  }
}
