package dev.skewer.adapter.exec.join.route;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.Shipment;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import java.util.ArrayList;
import java.util.List;

/**
 * The routes of a join whose units have one slice of each side on each node.
 *
 * <pre>
 *   a node      gets all the unit's slices
 *   broadcast   each node that has some of one side gets all of the other
 *   split       every node gets an equal portion of one side, and all of the other
 * </pre>
 */
public final class JoinRoutes implements Routes {
  private final BySide<PartitionedRows> sides;
  private final JoinProblem problem;
  private final List<Integer> workers;
  private final List<Shipment> shipments = new ArrayList<>();
  private final ListMultimap<Integer, Operator.Pairing> pairings = ArrayListMultimap.create();

  /** {@code numbers} gives the number, in the sides' partition, of each unit that was assigned. */
  public JoinRoutes(BySide<PartitionedRows> sides, int[] numbers, Assignment assignment) {
    this.sides = sides;
    this.problem = assignment.problem();
    this.workers = problem.workers();
    // The heaviest go first, so that no long unit is left to start last.
    for (int index : problem.heaviestUnits(numbers.length)) {
      int choice = assignment.choices()[index];
      List<Integer> holders =
          problem.units().get(index).slices().stream().map(JoinUnit.Slice::node).toList();
      for (int node : joiningNodes(numbers[index], holders, choice)) {
        holders.forEach(from -> ship(numbers[index], choice, from, node));
        pairings.put(node, Operator.Pairing.of(numbers[index], assignment.isCrowded(index)));
      }
    }
  }

  private List<Integer> joiningNodes(int unit, List<Integer> holders, int choice) {
    if (Choice.isNode(choice)) {
      return List.of(choice);
    } else if (Choice.isSplit(choice)) {
      return workers;
    }
    long[] staying = sides.get(copied(choice).other()).cells()[unit];
    return holders.stream()
        .filter(node -> staying[node] > 0)
        .map(problem::host)
        .distinct()
        .toList();
  }

  private void ship(int unit, int choice, int from, int to) {
    for (Side side : Side.values()) {
      boolean whole = Choice.isNode(choice) || side == copied(choice);
      boolean needed = whole || Choice.isSplit(choice) || problem.host(from) == to;
      if (needed && sides.get(side).cells()[unit][from] > 0) {
        Intake.Portion portion =
            !whole && Choice.isSplit(choice)
                ? Intake.Portion.part(unit, workers.indexOf(to), workers.size())
                : Intake.Portion.whole(unit);
        double bytes =
            (portion.to() - portion.from()) * (double) sides.get(side).bytes()[unit][from];
        shipments.add(new Shipment(side, portion, from, to, bytes));
      }
    }
  }

  private static Side copied(int choice) {
    return Side.valueOf(Choice.copied(choice).name());
  }

  @Override
  public List<Shipment> shipments() {
    return shipments;
  }

  @Override
  public ListMultimap<Integer, Operator.Pairing> pairings() {
    return pairings;
  }

  @Override
  public Operator read(Side side, int from, int to, int[] slices) {
    return sides.get(side).read(sides.get(side).nodes().get(from), slices);
  }
}
