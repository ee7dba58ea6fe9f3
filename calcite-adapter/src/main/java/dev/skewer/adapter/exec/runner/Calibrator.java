package dev.skewer.adapter.exec.runner;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.collect.Streams;
import com.google.common.math.Quantiles;
import dev.skewer.adapter.cluster.membership.Calibration;
import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.Shipment;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Side;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Measures the cluster's links and nodes for the cost model, by running small joins. */
public final class Calibrator {
  /** A probe moves a megabyte. A small one comes first, only to open the connections. */
  private static final int PROBE_ROWS = 131_072;

  private static final int OPENING_ROWS = 1024;

  /** Each node joins numbers of its own with numbers from the next node. */
  private record Ring(int nodes, Operator.Sample sample) implements Routes {
    @Override
    public List<Shipment> shipments() {
      List<Shipment> shipments = new ArrayList<>();
      for (int to = 0; to < nodes; to++) {
        shipments.add(new Shipment(Side.LEFT, Intake.Portion.whole(0), to, to, sample.rows()));
        shipments.add(
            new Shipment(Side.RIGHT, Intake.Portion.whole(0), (to + 1) % nodes, to, sample.rows()));
      }
      return shipments;
    }

    @Override
    public Operator read(Side side, int from, int to, int[] slices) {
      return sample;
    }
  }

  private Calibrator() {}

  /** The rates with which to plan these units. The first large join runs the probes. */
  public static Rates runProbesIfDue(StageRunner runner, List<JoinUnit> units) {
    Calibration calibration = runner.execution().calibration();
    if (runner.execution().spansSites()) {
      return runner.execution().geography().rates(calibration.rates().slowness());
    }
    if (calibration.rates().nodes() > 1
        && units.stream().mapToLong(JoinUnit::bytes).sum() > Calibration.TELLING_BYTES
        && calibration.claimMeasurement()) {
      runProbe(runner, OPENING_ROWS);
      note(calibration, runProbe(runner, PROBE_ROWS), runProbe(runner, PROBE_ROWS));
    }
    return calibration.rates();
  }

  /** Notes the better of two rounds, for the slowest link and for each node. */
  private static void note(
      Calibration calibration, List<Report.JoinWork> first, List<Report.JoinWork> second) {
    calibration.noteLink(Math.min(slowestLink(first), slowestLink(second)));
    List<Double> nanos =
        Streams.zip(first.stream(), second.stream(), (a, b) -> Math.min(elapsed(a), elapsed(b)))
            .toList();
    // Code that has barely run is slow everywhere, so the probe says more about how the nodes
    // differ than about their speed.
    double typical =
        Math.max(
            Comparison.HASH.nanos(PROBE_ROWS, PROBE_ROWS, PROBE_ROWS),
            Quantiles.median().compute(nanos));
    for (int node = 0; node < nanos.size(); node++) {
      calibration.noteNode(node, Math.sqrt(nanos.get(node) / typical));
    }
  }

  private static double slowestLink(List<Report.JoinWork> round) {
    return round.stream()
        .mapToDouble(work -> (double) work.receiveNanos() / (double) work.bytesReceived())
        .max()
        .orElseThrow();
  }

  private static double elapsed(Report.JoinWork work) {
    return (double) work.compareNanos() / work.threads();
  }

  private static List<Report.JoinWork> runProbe(StageRunner runner, int rows) {
    List<String> nodes = runner.nodes();
    Operator.Sample sample = new Operator.Sample(rows);
    JoinSpec spec =
        JoinSpec.onKeys(JoinSpec.Kind.INNER, List.of(0), sample.types(), sample.types());
    List<Intake> intakes =
        TransferScheduler.atOnce(new Ring(nodes.size(), sample), runner.cluster().nodes());
    List<Operator.Pairing> unit = List.of(Operator.Pairing.of(0, false));
    Map<String, Operator> joins =
        Maps.toMap(
            nodes, node -> new Operator.Join(spec, intakes.get(nodes.indexOf(node)), unit, false));
    Aggregation nothing = new Aggregation(List.of(), List.of(), spec.outputTypes());
    Stage stage =
        Stage.of(joins, spec.outputTypes()).partiallyAggregated(nothing, runner.context());
    Map<String, Report> reports = runner.run(stage, List.of(), node -> new Output.Rows());
    return nodes.stream()
        .map(node -> requireNonNull(requireNonNull(reports.get(node)).join()))
        .toList();
  }
}
