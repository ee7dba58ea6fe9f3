package dev.skewer.adapter.cluster;

import dev.skewer.costmodel.cost.Rates;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;

/** The cost model's constants for this cluster: measured once, then refined by each large join. */
public final class Calibration {
  private volatile Rates rates;
  private final AtomicBoolean measured = new AtomicBoolean();

  Calibration(int nodes) {
    rates = Rates.assumed(nodes);
  }

  public Rates rates() {
    return rates;
  }

  /** True for the one caller that should take the first measurement. */
  public boolean claimMeasurement() {
    return !measured.getAndSet(true);
  }

  public synchronized void update(UnaryOperator<Rates> change) {
    rates = change.apply(rates);
  }
}
