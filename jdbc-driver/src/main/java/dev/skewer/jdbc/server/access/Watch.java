package dev.skewer.jdbc.server.access;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.skewer.node.runtime.Threads;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Looks ten times a second whether a client has gone. Jetty and gRPC would say so only once the
 * handler that works for the client has returned.
 */
public final class Watch implements AutoCloseable {
  private static final long PERIOD_MILLIS = 100;
  private static final ScheduledExecutorService TIMER = timer();

  private final BooleanSupplier gone;
  private final Runnable action;
  private final Future<?> polling;
  private boolean over;

  /** Runs {@code action} once, on another thread, if {@code gone} turns true before closing. */
  public Watch(BooleanSupplier gone, Runnable action) {
    this.gone = gone;
    this.action = action;
    this.polling =
        TIMER.scheduleWithFixedDelay(
            this::look, PERIOD_MILLIS, PERIOD_MILLIS, TimeUnit.MILLISECONDS);
  }

  private synchronized void look() {
    if (!over && gone.getAsBoolean()) {
      over = true;
      Threads.background(action);
    }
  }

  /** Once this has returned, {@code gone} is not asked again. */
  @Override
  public synchronized void close() {
    over = true;
    polling.cancel(false);
  }

  private static ScheduledExecutorService timer() {
    ScheduledThreadPoolExecutor timer =
        new ScheduledThreadPoolExecutor(
            1, new ThreadFactoryBuilder().setDaemon(true).setNameFormat("skewer-watch").build());
    timer.setRemoveOnCancelPolicy(true);
    return timer;
  }
}
