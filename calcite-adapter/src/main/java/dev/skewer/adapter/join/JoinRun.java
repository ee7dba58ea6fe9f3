package dev.skewer.adapter.join;

import com.google.common.math.IntMath;
import com.google.errorprone.annotations.FormatMethod;
import dev.skewer.adapter.pushdown.Federated;
import dev.skewer.adapter.settings.Settings;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rel.CalciteRegion;
import dev.skewer.optimizer.rel.Realign;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;
import org.apache.calcite.rel.RelNode;

/**
 * One join that is being planned: what to join, where it runs, and what to tell of it afterwards.
 *
 * @param workers the nodes that the site planner chose; none if it made no choice
 */
record JoinRun(Run run, RelNode rel, JoinSpec spec, List<String> workers, List<String> notes) {
  /** Enough units for the planner to balance with, and few enough to plan in milliseconds. */
  private static final int MAX_UNITS = 1024;

  private static final int MIN_UNITS_PER_NODE = 8;
  private static final int SMALL_JOIN_ROWS = 4096;

  JoinRun(Run run, RelNode rel, JoinSpec spec, List<String> workers) {
    this(run, rel, spec, workers, new CopyOnWriteArrayList<>());
  }

  boolean spansSites() {
    return run.execution().spansSites();
  }

  /**
   * Does something for side 0 and side 1; across sites, where stages mostly wait, for both at once.
   */
  List<Sliced> bothSides(IntFunction<Sliced> work) {
    if (!spansSites() || !isOnNodes(rel)) {
      return List.of(work.apply(0), work.apply(1));
    }
    Sliced[] sides = new Sliced[2];
    Threads.runAll(run.context(), 2, side -> sides[side] = work.apply(side));
    return List.of(sides);
  }

  /**
   * Calcite's operators and attached engines are planned as they run, which only one thread may do.
   */
  private static boolean isOnNodes(RelNode rel) {
    return !(rel instanceof CalciteRegion || rel instanceof Federated)
        && rel.getInputs().stream().allMatch(JoinRun::isOnNodes);
  }

  Settings settings() {
    return run.execution().settings();
  }

  List<String> nodes() {
    return run.execution().cluster().names();
  }

  JoinRun with(JoinSpec other) {
    return new JoinRun(run, rel, other, workers, new CopyOnWriteArrayList<>(notes));
  }

  Comparison comparison() {
    JoinSpec.Method method = spec.method();
    return method instanceof JoinSpec.Merge
        ? Comparison.MERGE
        : method instanceof JoinSpec.Hash
            ? Comparison.HASH
            : method instanceof JoinSpec.Similarity
                ? Comparison.SIMILARITY
                : Comparison.NESTED_LOOP;
  }

  /** How many units to make of this many rows: a power of two. */
  int unitsFor(double rows) {
    return units(nodes().size(), rows);
  }

  static int units(int nodes, double rows) {
    if (nodes == 1 && rows < SMALL_JOIN_ROWS) {
      return 1;
    }
    return IntMath.ceilingPowerOfTwo(
        (int)
            Math.max(
                nodes * MIN_UNITS_PER_NODE, Math.min(MAX_UNITS, rows / Realign.ROWS_PER_UNIT)));
  }

  @FormatMethod
  void note(String format, Object... arguments) {
    notes.add(String.format(Locale.ROOT, format, arguments));
  }
}
