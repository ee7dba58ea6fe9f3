package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Stopwatch;
import java.time.Duration;
import java.util.Arrays;

/** A query that would run for hours, and a view of whether nodes in this process work on it. */
public final class EndlessJoin {
  public static final String SQL =
      "SELECT count(*) FROM generate_series(1, 1000000) a(x), generate_series(1, 1000000) b(y) WHERE x * y % 7 = 3";

  /** Only so that a failure does not hang. */
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private EndlessJoin() {}

  public static void awaitRunning() throws InterruptedException {
    await(true);
  }

  public static void awaitStopped() throws InterruptedException {
    await(false);
  }

  private static void await(boolean running) throws InterruptedException {
    Stopwatch waited = Stopwatch.createStarted();
    while (isRunning() != running) {
      assertThat(waited.elapsed())
          .as("the wait for the join to start or stop")
          .isLessThan(PATIENCE);
      Thread.sleep(20);
    }
  }

  private static boolean isRunning() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .anyMatch(frame -> frame.getClassName().endsWith("NestedLoopKernel"));
  }
}
