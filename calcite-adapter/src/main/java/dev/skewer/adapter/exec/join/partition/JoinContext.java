package dev.skewer.adapter.exec.join.partition;

import com.google.common.math.IntMath;
import com.google.errorprone.annotations.FormatMethod;
import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.node.protocol.JoinSpec;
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
public record JoinContext(
    StageRunner run, RelNode rel, JoinSpec spec, List<String> workers, List<String> notes) {
  /** Enough units for the planner to balance with, and few enough to plan in milliseconds. */
  private static final int MAX_UNITS = 1024;

  private static final int MIN_UNITS_PER_NODE = 8;
  private static final int SMALL_JOIN_ROWS = 4096;

  public JoinContext(StageRunner run, RelNode rel, JoinSpec spec, List<String> workers) {
    this(run, rel, spec, workers, new CopyOnWriteArrayList<>());
  }

  public boolean spansSites() {
    return run.execution().spansSites();
  }

  /**
   * Does something for side 0 and side 1; across sites, where stages mostly wait, for both at once.
   */
  List<PartitionedRows> bothSides(IntFunction<PartitionedRows> work) {
    if (!spansSites() || !isOnNodes(rel)) {
      return List.of(work.apply(0), work.apply(1));
    }
    PartitionedRows[] sides = new PartitionedRows[2];
    Threads.runAll(run.context(), 2, side -> sides[side] = work.apply(side));
    return List.of(sides);
  }

  /**
   * Calcite's operators and attached engines are planned as they run, which only one thread may do.
   */
  private static boolean isOnNodes(RelNode rel) {
    return !(rel instanceof CalciteRegion || rel instanceof Federated)
        && rel.getInputs().stream().allMatch(JoinContext::isOnNodes);
  }

  public Settings settings() {
    return run.execution().settings();
  }

  public List<String> nodes() {
    return run.execution().cluster().names();
  }

  public JoinContext with(JoinSpec other) {
    return new JoinContext(run, rel, other, workers, new CopyOnWriteArrayList<>(notes));
  }

  public Comparison comparison() {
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
  public int unitsFor(double rows) {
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
  public void note(String format, Object... arguments) {
    notes.add(String.format(Locale.ROOT, format, arguments));
  }
}
