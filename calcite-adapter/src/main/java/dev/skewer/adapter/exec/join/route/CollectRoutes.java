package dev.skewer.adapter.exec.join.route;

import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.Shipment;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * The routes that bring each unit of one input together on one node, for grouping, loading and
 * fetching columns.
 *
 * @param nodeOf by unit, the position of its node
 */
public record CollectRoutes(PartitionedRows rows, int[] nodeOf) implements Routes {
  public static CollectRoutes of(PartitionedRows rows, IntUnaryOperator nodeOf) {
    return new CollectRoutes(
        rows,
        IntStream.range(0, rows.units())
            .map(unit -> rows.cellsOf(unit) == 0 ? 0 : nodeOf.applyAsInt(unit))
            .toArray());
  }

  @Override
  public List<Shipment> shipments() {
    List<Shipment> shipments = new ArrayList<>();
    for (int unit = 0; unit < rows.units(); unit++) {
      for (int from = 0; from < rows.nodes().size(); from++) {
        if (rows.cells()[unit][from] > 0) {
          shipments.add(
              new Shipment(
                  Side.LEFT,
                  Intake.Portion.whole(unit),
                  from,
                  nodeOf[unit],
                  (double) rows.bytes()[unit][from]));
        }
      }
    }
    return shipments;
  }

  @Override
  public Operator read(Side side, int from, int to, int[] slices) {
    return rows.read(rows.nodes().get(from), slices);
  }

  public long bytesMoved() {
    return rows.totalBytes()
        - IntStream.range(0, nodeOf.length)
            .mapToLong(unit -> rows.bytes()[unit][nodeOf[unit]])
            .sum();
  }

  /** The stage that yields each unit as one batch. A node that gets no rows has no part in it. */
  public Stage toStage(List<NodeAddress> nodes) {
    List<Intake> intakes = TransferScheduler.atOnce(this, nodes);
    Map<String, Operator> operators = new HashMap<>();
    for (int node = 0; node < nodes.size(); node++) {
      if (intakes.get(node).feeds().findAny().isPresent()) {
        operators.put(
            nodes.get(node).name(), new Operator.Collect(intakes.get(node), rows.types()));
      }
    }
    return new Stage(operators, rows.types(), rows.exchanges(), List.of());
  }
}
