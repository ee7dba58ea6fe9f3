package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;

/** How a node reaches the others. */
public interface Peers {
  /** Takes the batches of a delivery. */
  interface Receiver {
    void receive(int slice, Batch batch);
  }

  /** Has a node deliver the feed's slices, and returns when the last has arrived. */
  void fetch(NodeAddress from, Intake.Feed feed, Receiver receiver);

  /** Asks for a node's outgoing link; see {@link SenderLock#enter}. */
  boolean enter(NodeAddress sender, int gate, int turn);

  /** Gives the link back. */
  void leave(NodeAddress sender, int gate);
}
