package dev.skewer.adapter.exec.join.partition;

import com.google.common.math.IntMath;
import com.google.errorprone.annotations.FormatMethod;
import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.error.Text;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.Recursion;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;

/**
 * One join while its stages run: what is joined, and where.
 *
 * @param workers the nodes that the site planner chose; none if it made no choice
 * @param notes the lines that EXPLAIN ANALYZE will show for it
 */
public record JoinContext(
    StageRunner runner, RelNode rel, JoinSpec spec, List<String> workers, List<String> notes) {
  /** Enough units for the planner to balance with, and few enough to plan in milliseconds. */
  private static final int MAX_UNITS = 1024;

  private static final int MIN_UNITS_PER_NODE = 8;
  private static final int SMALL_JOIN_ROWS = 4096;

  public JoinContext(StageRunner runner, RelNode rel, JoinSpec spec, List<String> workers) {
    this(runner, rel, spec, workers, new CopyOnWriteArrayList<>());
  }

  public boolean spansSites() {
    return runner.execution().spansSites();
  }

  /** Partitions both sides. Across sites, where stages mostly wait, they run at the same time. */
  public BySide<PartitionedRows> runBothSides(Function<Side, PartitionedRows> work) {
    if (!spansSites() || !isOnNodes(rel)) {
      return BySide.of(work);
    }
    PartitionedRows[] sides = new PartitionedRows[2];
    Threads.runAll(
        runner.context(), 2, i -> sides[i] = work.apply(i == 0 ? Side.LEFT : Side.RIGHT));
    return new BySide<>(sides[0], sides[1]);
  }

  /**
   * Whether the nodes run all of a plan. Calcite's operators and attached engines are planned as
   * they run, which only one thread may do.
   */
  private static boolean isOnNodes(RelNode rel) {
    return !(rel instanceof Recursion || rel instanceof Once || rel instanceof Federated)
        && rel.getInputs().stream().allMatch(JoinContext::isOnNodes);
  }

  public Settings settings() {
    return runner.settings();
  }

  public List<String> nodes() {
    return runner.nodes();
  }

  /** A helper join that serves this one, and has notes of its own. */
  public JoinContext step(JoinSpec other, List<String> otherWorkers, String purpose) {
    return new JoinContext(
        runner, rel, other, otherWorkers, new CopyOnWriteArrayList<>(List.of(purpose)));
  }

  /** The nodes that may take part, in a cluster of several sites. */
  public WorkerNodes workerNodes() {
    return WorkerNodes.of(runner.execution().geography(), workers, List.of());
  }

  public JoinContext with(JoinSpec other) {
    return new JoinContext(runner, rel, other, workers, new CopyOnWriteArrayList<>(notes));
  }

  /** How many units to make of this many rows: a power of two. */
  public int unitsFor(double rows) {
    return units(nodes().size(), rows);
  }

  /** The same, for a cluster of this many nodes. */
  public static int units(int nodes, double rows) {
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
    notes.add(Text.format(format, arguments));
  }
}
