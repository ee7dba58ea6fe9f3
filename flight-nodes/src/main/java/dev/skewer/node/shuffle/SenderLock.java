package dev.skewer.node.shuffle;

import dev.skewer.node.runtime.QueryContext;
import java.util.concurrent.TimeUnit;

/** A node's outgoing link during one shuffle, which serves one receiver at a time. */
public final class SenderLock {
  /** Stands for any turn. */
  public static final int ANY_TURN = -1;

  private static final long WAIT_MILLIS = 500;

  private boolean busy;
  private int turn;

  /** Takes the link if it is free. For a given turn, waits a while for that turn to come. */
  public synchronized boolean enter(int wanted, QueryContext query) {
    long patience = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(WAIT_MILLIS);
    while (wanted != ANY_TURN && (busy || turn != wanted) && System.nanoTime() < patience) {
      query.await(this);
    }
    boolean granted = !busy && (wanted == ANY_TURN || turn == wanted);
    busy |= granted;
    return granted;
  }

  public synchronized void leave() {
    busy = false;
    turn++;
    notifyAll();
  }
}
