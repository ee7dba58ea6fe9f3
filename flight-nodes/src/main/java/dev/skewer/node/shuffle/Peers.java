package dev.skewer.node.shuffle;

import dev.skewer.node.column.Batch;
import dev.skewer.node.plan.Operator;

/** How a node reaches the others. */
public interface Peers {
  /** Takes the batches of a delivery. */
  interface Receiver {
    void receive(int unit, Batch batch);
  }

  /** Has {@code node} deliver the feed's slices, and returns when the last has arrived. */
  void fetch(Operator.Feed feed, Receiver receiver);
}
