package dev.skewer.adapter.exec.join;

import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.exchange.Transfers;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.join.partition.GroupPartitioner;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.Partitioner;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.join.units.GroupUnits;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.runner.Calibrator;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.optimizer.rel.Estimate;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/**
 * Takes a join or a grouping through its steps, which hand each other plain data.
 *
 * <ol>
 *   <li>Partition: a {@link Partitioner} cuts the inputs into measured {@link Units}.
 *   <li>Assign: a planner chooses each unit's node, which gives an {@link Assignment}.
 *   <li>Route: {@link Routes} list the slices that must move, and {@link TransferScheduler} says
 *       when.
 *   <li>Run: the caller adds its own operators to the returned {@link Stage}, and gives it to the
 *       {@link StageRunner}.
 * </ol>
 *
 * <p>Only the first and the last call the nodes.
 */
public final class JoinPipeline {
  private JoinPipeline() {}

  /** Runs the stages before the join itself, and returns the one that joins. */
  public static Stage runUpToJoin(JoinContext join, Partitioner<?> partitioner) {
    StageRunner runner = join.runner();
    Units units = partitioner.runPartition();
    AssignmentOptions options = runCalibration(runner, join.workers(), units.sizes());

    long start = System.nanoTime();
    Assignment assignment = units.assign(options);
    Routes routes = units.route(assignment);
    long planningNanos = units.planningNanos() + System.nanoTime() - start;

    Transfers transfers =
        new TransferScheduler(routes, runner.cluster().nodes(), options.rates().network())
            .schedule(runner.settings().shuffleSchedule(), runner::newExchange);
    return new JoinPlan(
            join.spec(),
            runner.nodes(),
            runner.settings(),
            units,
            assignment,
            routes.pairings(),
            transfers)
        .toStage(join.rel().getId(), join.notes(), planningNanos, runner.takeUploadedBytes());
  }

  /**
   * Runs the stages before a grouping, and returns one that yields whole groups a unit at a time.
   * It has no operators if there are no rows.
   */
  public static Stage runUpToGrouping(
      StageRunner runner, RelNode rel, RowSource rows, List<Integer> keys) {
    GroupUnits units =
        new GroupPartitioner(runner, rows, keys, Estimate.of(rel).rows()).runPartition();
    Assignment assignment = units.assign(runCalibration(runner, List.of(), units.sizes()));
    CollectRoutes routes = units.route(assignment);
    runner
        .execution()
        .note(
            rel,
            "planner: %s, %,d rows in %,d units, bytes moved: %,d",
            assignment.planner(),
            units.rows().totalCells(),
            units.numbers().length,
            routes.bytesMoved());
    return routes.toStage(runner.cluster().nodes());
  }

  /** The last part of measuring: the speed of the links and nodes, which may need probes. */
  private static AssignmentOptions runCalibration(
      StageRunner runner, List<String> workers, List<JoinUnit> units) {
    Rates rates = Calibrator.runProbesIfDue(runner, units);
    List<Integer> hosts =
        runner.execution().spansSites()
            ? WorkerNodes.of(runner.execution().geography(), workers, units).hosts()
            : List.of();
    return new AssignmentOptions(
        runner.settings().joinPlanner(), rates, runner.settings().maxNodeShare(), hosts);
  }
}
