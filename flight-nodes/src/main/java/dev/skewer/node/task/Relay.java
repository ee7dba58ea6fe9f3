package dev.skewer.node.task;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import dev.skewer.node.shuffle.SliceKeeper;
import java.util.List;

/**
 * Slices from another site that several nodes of this one need. Whoever asks first has them
 * fetched, once, and all read them here.
 */
final class Relay implements AutoCloseable {
  private final SliceKeeper holding;
  private final QueryContext.Reservation memory;
  private final ListMultimap<Integer, Deferred> slices = ArrayListMultimap.create();
  private boolean complete;

  Relay(Operator.Relayed plan, Peers peers, SliceKeeper holding) {
    this.holding = holding;
    this.memory = holding.query().reservation();
    Threads.background(
        holding.query(),
        () -> {
          peers.fetch(
              plan.origin(),
              plan.feed(),
              (slice, batch) -> add(slice, holding.keep(batch, plan.types(), memory)));
          finish();
        });
  }

  /**
   * The peers as a join sees them: a relayed feed that is asked of its origin is this node's own to
   * relay.
   */
  static Peers intercepting(Peers peers, NodeQuery query) {
    return new Peers() {
      @Override
      public void fetch(NodeAddress from, Intake.Feed feed, Peers.Receiver receiver) {
        if (feed.source() instanceof Operator.Relayed relayed && relayed.origin().equals(from)) {
          Relay relay = query.relay(relayed, peers);
          feed.portions()
              .forEach(
                  whole ->
                      relay
                          .of(whole.slice())
                          .forEach(batch -> receiver.receive(whole.slice(), batch.read())));
        } else {
          peers.fetch(from, feed, receiver);
        }
      }

      @Override
      public boolean enter(NodeAddress sender, int gate, int turn) {
        return peers.enter(sender, gate, turn);
      }

      @Override
      public void leave(NodeAddress sender, int gate) {
        peers.leave(sender, gate);
      }
    };
  }

  /** Waits until everything has arrived. */
  synchronized List<Deferred> of(int slice) {
    while (!complete) {
      holding.query().await(this);
    }
    return List.copyOf(slices.get(slice));
  }

  private synchronized void add(int slice, Deferred batch) {
    slices.put(slice, batch);
  }

  private synchronized void finish() {
    complete = true;
    notifyAll();
  }

  @Override
  public void close() {
    memory.close();
    holding.close();
  }
}
