package dev.skewer.adapter.exec.join;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ContiguousSet;
import com.google.common.math.Quantiles;
import com.google.common.primitives.Doubles;
import dev.skewer.adapter.cluster.membership.Calibration;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Measures the cluster's links and nodes for the cost model, and learns from the joins that follow.
 */
public final class Calibrator {
  /**
   * A join that moves less than this is over before its plan could matter, and says little about a
   * link.
   */
  private static final long TELLING_BYTES = 4 << 20;

  private static final double TELLING_NANOS = 5e6;

  /** A megabyte; the first, small round only opens the connections. */
  private static final List<Integer> PROBE_ROWS = List.of(1024, 131_072, 131_072);

  /**
   * A join's time includes that of whoever reads its rows, so one measurement is trusted only this
   * far.
   */
  private static final double MAX_SURPRISE = 4;

  private Calibrator() {}

  /** The rates to plan these units with. The first large join measures them. */
  public static Rates rates(StageRunner run, List<JoinUnit> units) {
    Calibration calibration = run.execution().calibration();
    if (run.execution().spansSites()) {
      return run.execution().geography().rates(calibration.rates().slowness());
    } else if (calibration.rates().nodes() > 1
        && units.stream().mapToLong(unit -> unit.bytes(true) + unit.bytes(false)).sum()
            > TELLING_BYTES
        && calibration.claimMeasurement()) {
      List<List<Report.JoinWork>> rounds =
          PROBE_ROWS.stream().map(rows -> probe(run, rows)).skip(1).toList();
      int rows = PROBE_ROWS.get(1);
      double link =
          rounds.stream()
              .mapToDouble(
                  round ->
                      round.stream()
                          .mapToDouble(
                              work -> (double) work.receiveNanos() / (double) work.bytesReceived())
                          .max()
                          .orElseThrow())
              .min()
              .orElseThrow();
      List<Double> nanos =
          IntStream.range(0, rounds.get(0).size())
              .mapToObj(
                  node ->
                      rounds.stream()
                          .map(round -> round.get(node))
                          .mapToDouble(work -> (double) work.compareNanos() / work.threads())
                          .min()
                          .orElseThrow())
              .toList();
      // Code that has barely run is slow everywhere, so the probe says more of how nodes differ
      // than of their speed.
      double typical =
          Math.max(Comparison.HASH.nanos(rows, rows, rows), Quantiles.median().compute(nanos));
      calibration.noteLink(link);
      for (int node = 0; node < nanos.size(); node++) {
        calibration.noteNode(node, Math.sqrt(nanos.get(node) / typical));
      }
    }
    return calibration.rates();
  }

  /** Has each node fetch numbers from the next, and join them with its own. */
  private static List<Report.JoinWork> probe(StageRunner run, int rows) {
    List<NodeAddress> nodes = run.execution().cluster().nodes();
    Operator sample = new Operator.Sample(rows);
    JoinSpec spec =
        new JoinSpec(
            JoinSpec.Kind.INNER,
            new JoinSpec.Hash(List.of(false)),
            List.of(0),
            List.of(0),
            null,
            sample.types(),
            sample.types(),
            null);
    TransferScheduler shipping = new TransferScheduler(nodes, (side, from, to, slices) -> sample);
    for (int node = 0; node < nodes.size(); node++) {
      shipping.add(0, new Intake.Portion(0, 0, 1), node, node, rows);
      shipping.add(1, new Intake.Portion(0, 0, 1), (node + 1) % nodes.size(), node, rows);
    }
    List<Intake> intakes = shipping.schedule(Schedule.NONE, 0);
    Map<String, Operator> operators = new TreeMap<>();
    for (int node = 0; node < nodes.size(); node++) {
      operators.put(
          nodes.get(node).name(),
          new Operator.Join(
              spec, intakes.get(node), List.of(Operator.Pairing.of(0, false)), false));
    }
    Map<String, Report> reports =
        run.execute(
            new RowSource.Staged(operators, spec.outputTypes(), List.of(), done -> {})
                .partiallyAggregated(
                    new Aggregation(List.of(), List.of(), spec.outputTypes()), run.context()),
            List.of(),
            node -> new Output.Rows());
    return nodes.stream()
        .map(node -> requireNonNull(requireNonNull(reports.get(node.name())).join()))
        .toList();
  }

  static void learn(Calibration calibration, Rates used, Loads predicted, JoinProfile profile) {
    long busiestLink =
        profile.nodes().stream()
            .mapToLong(node -> Math.max(node.sentBytes(), node.work().bytesReceived()))
            .max()
            .orElse(0);
    if (busiestLink > TELLING_BYTES && used.network() == null) {
      double nanos =
          (double)
              profile.nodes().stream()
                  .mapToLong(node -> node.work().receiveNanos())
                  .max()
                  .orElseThrow();
      calibration.noteLink(nanos / (double) busiestLink);
    }
    for (int node : ContiguousSet.closedOpen(0, used.nodes())) {
      Report.JoinWork work = profile.nodes().get(node).work();
      // Judged by the work itself, or a node once taken for fast would never be corrected.
      if (predicted.compare(node) / used.slowness().get(node) > TELLING_NANOS
          && work.compareNanos() > 0) {
        double surprise =
            Doubles.constrainToRange(
                (double) work.compareNanos() / work.threads() / predicted.compare(node),
                1 / MAX_SURPRISE,
                MAX_SURPRISE);
        calibration.noteNode(
            node, Doubles.constrainToRange(used.slowness().get(node) * surprise, 0.02, 50));
      }
    }
  }
}
