package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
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
  private final Pass pass;
  private final boolean marksProbes;

  /**
   * A pass's place among those of its unit.
   *
   * @param states by probe batch, shared with the other passes
   * @param keeper holds rows from one pass to the next
   */
  record Pass(
      boolean first,
      boolean last,
      @Nullable ProbeState[] states,
      BiFunction<Batch, List<ColumnType>, Deferred> keeper) {}

  /** Threads only ever set flags; counting {@link #unfinished} down publishes them. */
  private final boolean @Nullable [] buildMatched;

  private final AtomicInteger nextStep = new AtomicInteger();
  private final AtomicInteger unfinished;

  UnitJoin(Joiner joiner, Joiner.BuildSide build, List<Deferred> probes, Pass pass) {
    this.joiner = joiner;
    this.spec = joiner.spec;
    this.build = build;
    this.probes = probes;
    this.pass = pass;
    this.unfinished = new AtomicInteger(steps());
    JoinSpec.Kind kind = spec.kind();
    Predicate<Side> emitsAlone =
        side -> kind.keepsUnmatched(side) || (side == Side.LEFT && !kind.yieldsPairs());
    this.marksProbes = emitsAlone.test(build.side().other());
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
    if (unfinished.decrementAndGet() == 0) {
      joiner.warnOfMissingUnit(pass.first ? Deferred.rowsIn(probes) : 0, build.cells().size());
      if (buildMatched != null) {
        emitAlone(build.cells(), build.side(), buildMatched, sink);
      }
    }
    return true;
  }

  private final class Step {
    private final Batch probe;
    private final Consumer<Batch> sink;
    private final ProbeState state;
    private final @Nullable RankedStep ranked;

    Step(Batch probe, int index, Consumer<Batch> sink) {
      this.probe = probe;
      this.sink = sink;
      this.state =
          Objects.requireNonNullElseGet(
              pass.states[index],
              () -> new ProbeState(probe.size(), marksProbes, joiner.countsCandidates));
      pass.states[index] = pass.last ? null : state;
      this.ranked =
          spec.ranking() == null
              ? null
              : new RankedStep(joiner, probe, build.cells(), state, pass, sink);
    }

    void run() {
      if (build.kernel() != null && probe.size() > 0) {
        boolean anyMatch =
            !spec.kind().yieldsPairs() && joiner.residual == null && !joiner.countsCandidates;
        Pairs pairs =
            new Pairs(
                (long) probe.size() * build.cells().size(),
                anyMatch && build.side() == Side.RIGHT,
                anyMatch ? buildMatched : null,
                this::accept);
        if (build.kernel() instanceof NearestKernel) {
          pairs.search =
              new Pairs.Search(
                  joiner.depth,
                  requireNonNull(ranked).keys(),
                  joiner.residual == null ? null : this::test);
        }
        build.kernel().match(probe, pairs);
        pairs.flush();
        joiner.candidates.add(pairs.candidates);
      }
      if (ranked != null) {
        ranked.finish();
      }
      if (pass.last) {
        state.addCountsTo(joiner.query.tallies());
        if (state.matched != null) {
          emitAlone(probe, build.side().other(), state.matched, sink);
        }
      }
    }

    /** Keeps the pairs that pass the residual condition. */
    private void test(Pairs pairs) {
      joiner.query.check();
      if (joiner.residual != null) {
        int[] passing = new int[pairs.count];
        pairs.retain(
            passing,
            joiner.residual.select(joined(pairs.probeRows, pairs.buildRows, pairs.count), passing));
      }
    }

    private void accept(Pairs pairs) {
      joiner.query.check();
      if (pairs.search == null) {
        test(pairs);
      }
      joiner.matches.add(pairs.count);
      state.note(pairs);
      for (int i = 0; buildMatched != null && i < pairs.count; i++) {
        buildMatched[pairs.buildRows[i]] = true;
      }
      if (ranked != null) {
        ranked.add(pairs);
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
