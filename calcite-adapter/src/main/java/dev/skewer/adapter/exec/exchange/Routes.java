package dev.skewer.adapter.exec.exchange;

import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import java.util.List;

/** Says which slices each node needs. Every shuffle is scheduled from one of these. */
public interface Routes {
  /** Each node's shipments come in the order in which it needs them. */
  List<Shipment> shipments();

  /**
   * The operator that produces some slices on one node for another. It must give the same rows for
   * all the nodes of a site.
   */
  Operator read(Side side, int from, int to, int[] slices);

  /** By node, the units that it joins. There are none if the rows are only brought together. */
  default ListMultimap<Integer, Operator.Pairing> pairings() {
    return ImmutableListMultimap.of();
  }
}
