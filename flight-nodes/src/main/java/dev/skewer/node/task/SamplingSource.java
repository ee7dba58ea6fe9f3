package dev.skewer.node.task;

import com.google.common.base.Suppliers;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.operator.grid.Cells;
import dev.skewer.node.operator.grid.ChunkCells;
import dev.skewer.node.operator.grid.Sampler;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Fetcher;
import dev.skewer.node.shuffle.Inbox;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Samples a grid at the points of each unit. Each thread takes a unit of its own, and once there
 * are no new ones, threads help with those that still have points.
 */
final class SamplingSource implements Source {
  /** A unit, with its points in runs that any thread may take. */
  private final class Work {
    final Inbox.Unit unit;
    final Queue<List<Deferred>> runs = new ConcurrentLinkedQueue<>();
    final AtomicInteger unfinished;
    final QueryContext.Reservation memory = query.reservation();
    final Supplier<Cells> cells = Suppliers.memoize(this::open);

    Work(Inbox.Unit unit) {
      this.unit = unit;
      List<Deferred> run = new ArrayList<>();
      long rows = 0;
      for (Deferred batch : unit.side(Side.LEFT)) {
        if (rows > 0 && rows + batch.rows() > Batch.LARGE_ROWS) {
          runs.add(run);
          run = new ArrayList<>();
          rows = 0;
        }
        run.add(batch);
        rows += batch.rows();
      }
      runs.add(run);
      this.unfinished = new AtomicInteger(runs.size());
    }

    private Cells open() {
      if (files != null) {
        return files;
      }
      List<Deferred> chunk = unit.side(Side.RIGHT);
      memory.add(2 * chunk.stream().mapToLong(Deferred::heapBytes).sum());
      return new ChunkCells(sampling, Deferred.concat(chunk, spec.rightTypes()));
    }
  }

  private final JoinSpec spec;
  private final Sampling sampling;
  private final Sampler sampler;
  private final Inbox inbox;
  private final @Nullable Cells files;
  private final QueryContext query;
  private final LongAdder nanos = new LongAdder();
  private final LongAdder points = new LongAdder();
  private final Queue<Work> started = new ArrayDeque<>();

  /** {@code files} is null for a stored array, whose chunks are the units' right sides. */
  SamplingSource(JoinSpec spec, Inbox inbox, @Nullable Cells files, QueryContext query) {
    this.spec = spec;
    this.sampling = (Sampling) spec.method();
    this.sampler = new Sampler(sampling);
    this.inbox = inbox;
    this.files = files;
    this.query = query;
  }

  @Override
  public boolean next(Consumer<Batch> sink) {
    Work work = take();
    if (work == null) {
      return false;
    }
    for (List<Deferred> run = work.runs.poll(); run != null; run = work.runs.poll()) {
      query.check();
      long start = System.nanoTime();
      Batch located = Deferred.concat(run, spec.leftTypes());
      points.add(located.size());
      sampler.sample(located, work.cells.get(), sink);
      nanos.add(System.nanoTime() - start);
      if (work.unfinished.decrementAndGet() == 0) {
        work.memory.close();
        work.unit.close();
      }
    }
    return true;
  }

  private synchronized @Nullable Work take() {
    started.removeIf(work -> work.runs.isEmpty());
    Inbox.Unit unit = inbox.take();
    if (unit == null) {
      return started.peek();
    }
    Work work = new Work(unit);
    started.add(work);
    return work;
  }

  Report.JoinWork report(Fetcher fetcher) {
    return new Report.JoinWork(
        fetcher.bytesFrom(),
        fetcher.receiveNanos(),
        nanos.sum(),
        Threads.CORES,
        points.sum(),
        points.sum(),
        Map.of(),
        inbox.holding().space().written(),
        0,
        null);
  }
}
