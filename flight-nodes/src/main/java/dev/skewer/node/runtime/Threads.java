package dev.skewer.node.runtime;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * The threads of a process. A task takes one for each core and lets them pull small units of work.
 * The pool is unbounded because tasks wait for each other across nodes, and a fixed one could fill
 * with waiters.
 */
public final class Threads {
  public static final int CORES = Runtime.getRuntime().availableProcessors();

  private static final ExecutorService POOL =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("skewer-%d").build());

  private Threads() {}

  public static void background(Runnable work) {
    POOL.execute(work);
  }

  /** Starts work in the background; if it throws, the query fails. */
  public static void background(QueryContext query, Runnable work) {
    POOL.execute(() -> runFor(query, work));
  }

  /** Runs {@code work} for 0 up to {@code count} at once, and returns when all have ended. */
  public static void runAll(QueryContext query, int count, IntConsumer work) {
    List<CompletableFuture<Void>> others =
        IntStream.range(1, count)
            .mapToObj(
                index ->
                    CompletableFuture.runAsync(() -> runFor(query, () -> work.accept(index)), POOL))
            .toList();
    if (count > 0) {
      runFor(query, () -> work.accept(0));
    }
    others.forEach(CompletableFuture::join);
    query.check();
  }

  /** Runs {@code work} for 0 up to {@code count}, as many at a time as there are cores. */
  public static void forEach(QueryContext query, int count, IntConsumer work) {
    AtomicInteger next = new AtomicInteger();
    runAll(
        query,
        Math.min(CORES, count),
        thread -> {
          for (int index = next.getAndIncrement(); index < count; index = next.getAndIncrement()) {
            query.check();
            work.accept(index);
          }
        });
  }

  private static void runFor(QueryContext query, Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | Error e) {
      query.fail(e);
    }
  }
}
