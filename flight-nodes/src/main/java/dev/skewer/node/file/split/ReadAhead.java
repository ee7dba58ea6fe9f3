package dev.skewer.node.file.split;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs jobs on all cores and gives their results in order. The caller's thread makes the jobs, so
 * it may read a stream to do so; only a few are under way at once, which bounds memory. The first
 * failure in the file's order is the one reported.
 */
public final class ReadAhead<T> implements AutoCloseable {
  /** Gives the next job, or null at the end. */
  public interface Jobs<T> {
    @Nullable Callable<T> next() throws IOException;
  }

  private final Jobs<T> jobs;
  private final int depth;
  private final Deque<Future<T>> started = new ArrayDeque<>();
  private boolean ended;

  /** {@code jobBytes} is about what one job holds; large jobs run fewer at a time. */
  public ReadAhead(long jobBytes, Jobs<T> jobs) {
    this.jobs = jobs;
    depth =
        (int)
            Math.max(
                1,
                Math.min(
                    2L * Threads.CORES,
                    Runtime.getRuntime().maxMemory() / 16 / Math.max(1, jobBytes)));
  }

  public static BatchStream batches(long jobBytes, Jobs<List<Batch>> jobs) {
    ReadAhead<List<Batch>> ahead = new ReadAhead<>(jobBytes, jobs);
    return BatchStream.concat(
            Stream.generate(() -> Optional.ofNullable(ahead.next()))
                .takeWhile(Optional::isPresent)
                .map(batches -> BatchStream.of(batches.orElseThrow()))
                .iterator())
        .onClose(ahead::close);
  }

  /** A batch of this many columns for each split, made on all cores and given in order. */
  public static <S> BatchStream inOrder(List<S> splits, int columns, Function<S, Batch> reader) {
    Iterator<S> remaining = splits.iterator();
    return batches(
        (long) Long.BYTES * Split.MAX_ROWS * columns,
        () -> {
          if (!remaining.hasNext()) {
            return null;
          }
          S split = remaining.next();
          return () -> {
            Batch rows = reader.apply(split);
            return rows.size() == 0 ? List.of() : List.of(rows.materialized());
          };
        });
  }

  public @Nullable T next() {
    while (!ended && started.size() < depth) {
      try {
        Callable<T> job = jobs.next();
        ended = job == null;
        if (job != null) {
          FutureTask<T> task = new FutureTask<>(job);
          started.add(task);
          Threads.background(task);
        }
      } catch (IOException | RuntimeException e) {
        ended = true;
        started.add(CompletableFuture.failedFuture(e));
      }
    }
    try {
      return started.isEmpty() ? null : Uninterruptibles.getUninterruptibly(started.remove());
    } catch (ExecutionException e) {
      Throwables.throwIfUnchecked(requireNonNull(e.getCause()));
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void close() {
    ended = true;
    started.forEach(job -> job.cancel(false));
    started.clear();
  }
}
