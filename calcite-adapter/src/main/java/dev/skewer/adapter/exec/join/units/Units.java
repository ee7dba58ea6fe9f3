package dev.skewer.adapter.exec.join.units;

import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.costmodel.cost.JoinUnit;
import java.util.List;

/** The units of one join or grouping, with their sizes. No method calls a node. */
public interface Units {
  /** The units that have work to do. An assignment lists them in this order. */
  List<JoinUnit> sizes();

  Assignment assign(AssignmentOptions options);

  Routes route(Assignment assignment);

  /** The number by which EXPLAIN names the unit at this place in {@link #sizes}. */
  default int number(int index) {
    return index;
  }

  /** The exchanges that hold the slices, and can be freed after the last stage. */
  default List<Integer> exchanges() {
    return List.of();
  }

  /** The time that planning has taken in forming the units. */
  default long planningNanos() {
    return 0;
  }
}
