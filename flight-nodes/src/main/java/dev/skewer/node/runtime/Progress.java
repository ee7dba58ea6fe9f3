package dev.skewer.node.runtime;

import java.util.OptionalDouble;
import java.util.concurrent.atomic.LongAdder;

/** How far a statement has got through the files it reads. Any thread may report or ask. */
public final class Progress {
  private final LongAdder expected = new LongAdder();
  private final LongAdder done = new LongAdder();

  /** Announces work, in bytes. */
  public void expect(long bytes) {
    expected.add(bytes);
  }

  public void advance(long bytes) {
    done.add(bytes);
  }

  /** From 0 to 1, or empty if no work has been announced. */
  public OptionalDouble fraction() {
    long total = expected.sum();
    return total == 0
        ? OptionalDouble.empty()
        : OptionalDouble.of(Math.min(1, (double) done.sum() / (double) total));
  }
}
