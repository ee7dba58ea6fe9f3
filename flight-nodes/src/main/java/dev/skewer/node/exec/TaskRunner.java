package dev.skewer.node.exec;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.aggregate.Aggregator;
import dev.skewer.node.array.Piece;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.plan.Aggregation;
import dev.skewer.node.plan.Intake;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Output;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Router;
import dev.skewer.node.shuffle.SliceBuffers;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.store.ChunkWriter;
import dev.skewer.node.store.SegmentStore;
import dev.skewer.node.store.SegmentWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Runs one task to its end. */
public final class TaskRunner {
  /**
   * A table of this many groups still fits the cache; beyond it, states are sent on and it starts
   * afresh.
   */
  private static final int MAX_PARTIAL_GROUPS = 1 << 18;

  /** One thread's end of the task. */
  private record Sink(Consumer<Batch> add, Runnable finish) {}

  private final Task task;
  private final SegmentStore store;
  private final NodeQuery query;
  private final QueryContext context;
  private final TaskIo io;
  private final Operators operators;
  private final LongAdder rows = new LongAdder();

  public TaskRunner(Task task, SegmentStore store, NodeQuery query, TaskIo io) {
    this.task = task;
    this.store = store;
    this.query = query;
    this.context = query.context();
    this.io = io;
    this.operators = new Operators(store, query, io);
  }

  /** The columns of the batches that a task sends to its caller. */
  public static List<ColumnType> sentTypes(Task task) {
    if (task.output() instanceof Output.PartialAggregate partial) {
      return new Aggregator(partial.aggregation()).stateTypes();
    }
    return task.output() instanceof Output.Rows || task.output() instanceof Output.Deliver
        ? task.operator().types()
        : List.of();
  }

  public Report run() {
    long start = System.nanoTime();
    Report.Slices slices = null;
    List<Piece> pieces = List.of();
    if (task.output() instanceof Output.Deliver deliver) {
      deliver(deliver);
    } else if (task.output() instanceof Output.Slice slice) {
      slices = slice(slice);
    } else if (task.output() instanceof Output.Inspect inspect) {
      slices = query.held(((Operator.Held) task.operator()).exchange()).report(inspect.survey());
    } else if (task.output() instanceof Output.Write write) {
      pieces = write(write);
    } else if (task.output() instanceof Output.PartialAggregate partial) {
      drive(() -> aggregate(partial.aggregation()));
    } else {
      drive(() -> new Sink(batch -> io.send(0, batch), () -> {}));
    }
    return new Report(System.nanoTime() - start, rows.sum(), slices, pieces, operators.joinWork());
  }

  private void drive(Supplier<Sink> sinks) {
    Source source = operators.open(task.operator());
    Threads.runAll(
        context,
        Operators.threadsFor(task.operator()),
        thread -> {
          Sink sink = sinks.get();
          Consumer<Batch> counted =
              batch -> {
                rows.add(batch.size());
                if (batch.size() > 0) {
                  sink.add.accept(batch);
                }
              };
          while (source.next(counted)) {
            context.check();
          }
          sink.finish.run();
        });
  }

  private void deliver(Output.Deliver deliver) {
    IntFunction<List<Deferred>> reader = operators.openBySlice(task.operator());
    for (Intake.Portion portion : deliver.portions()) {
      for (Deferred whole : reader.apply(portion.slice())) {
        context.check();
        Batch batch = whole.part(portion.from(), portion.to()).read();
        if (batch.size() > 0) {
          io.send(portion.slice(), batch);
        }
      }
    }
  }

  private Report.Slices slice(Output.Slice slice) {
    Slices slices = new Slices(slice.mapping().units(), task.operator().types(), query.holding());
    query.hold(slice.exchange(), slices);
    Router router = Router.of(slice.mapping());
    drive(
        () -> {
          SliceBuffers buffers = new SliceBuffers(slices, context);
          return new Sink(
              batch -> {
                router.route(batch, buffers);
                buffers.account();
              },
              buffers::flush);
        });
    return slices.report(slice.survey());
  }

  private List<Piece> write(Output.Write write) {
    Map<List<Long>, List<Piece>> existing =
        write.existing().stream().collect(Collectors.groupingBy(Piece::chunkKey));
    try (SegmentWriter segment = store.create(write.segment(), write.schema().fields())) {
      drive(
          () -> {
            ChunkWriter writer = new ChunkWriter(write.schema(), store, segment, existing);
            return new Sink(writer::add, writer::flush);
          });
      return segment.finish();
    }
  }

  private Sink aggregate(Aggregation aggregation) {
    AtomicReference<Aggregator> current = new AtomicReference<>(new Aggregator(aggregation));
    QueryContext.Reservation memory = context.reservation();
    Runnable flush =
        () -> {
          current
              .getAndSet(new Aggregator(aggregation))
              .states()
              .split(Batch.LARGE_ROWS)
              .forEach(states -> io.send(0, states));
          memory.close();
        };
    return new Sink(
        batch -> {
          Aggregator aggregator = requireNonNull(current.get());
          aggregator.add(batch);
          if (aggregator.groups() > MAX_PARTIAL_GROUPS
              || !memory.tryAdd(aggregator.heapBytes() - memory.bytes(), 1)) {
            flush.run();
          }
        },
        flush);
  }
}
