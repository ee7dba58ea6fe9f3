package dev.skewer.node.task;

import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.file.write.FolderWriter;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Router;
import dev.skewer.node.shuffle.SliceBuffers;
import dev.skewer.node.shuffle.SliceKeeper;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.store.ChunkWriter;
import dev.skewer.node.store.SegmentStore;
import dev.skewer.node.store.SegmentWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Runs one task to its end. */
public final class TaskRunner {

  /** Takes the batches that one of the task's threads produces. */
  private record Sink(Consumer<Batch> add, Runnable finish) {}

  private final Task task;
  private final SegmentStore store;
  private final ServedFiles files;
  private final NodeQuery query;
  private final QueryContext context;
  private final TaskIo io;
  private final SliceKeeper holding;
  private final Operators operators;
  private final LongAdder rows = new LongAdder();

  public TaskRunner(Task task, SegmentStore store, ServedFiles files, NodeQuery query, TaskIo io) {
    this.task = task;
    this.store = store;
    this.files = files;
    this.query = query;
    this.context = query.context();
    this.io = io;
    this.holding = query.newHolding();
    this.operators = new Operators(store, files, query, holding, io);
  }

  /** The columns of the batches that a task sends to its caller. */
  public static List<ColumnType> sentTypes(Task task) {

    return task.output() instanceof Output.Rows || task.output() instanceof Output.Deliver
        ? task.operator().types()
        : List.of();
  }

  public Report run() {
    long start = System.nanoTime();
    Report.Slices slices = null;
    Written written = new Written(List.of(), List.of());
    if (task.output() instanceof Output.Deliver deliver) {
      deliver(deliver);
    } else if (task.output() instanceof Output.Slice slice) {
      slices = slice(slice);
    } else if (task.output() instanceof Output.Inspect inspect) {
      slices = query.held(((Operator.Held) task.operator()).exchange()).report(inspect.survey());
    } else if (task.output() instanceof Output.Write write) {
      written = write(write);
    } else if (task.output() instanceof Output.WriteFiles folder) {
      writeFiles(folder);
    } else if (task.operator().keepsFileOrder()) {
      operators
          .openInOrder(task.operator())
          .drain(
              batch -> {
                context.check();
                rows.add(batch.size());
                io.send(0, batch);
              });
    } else {
      drive(() -> new Sink(batch -> io.send(0, batch), () -> {}));
    }
    // After a failure, fetching threads may still write to it, and the query's end closes it.
    holding.close();
    return new Report(
        System.nanoTime() - start,
        rows.sum(),
        slices,
        written.pieces,
        written.summaries,
        operators.joinWork(),
        context.tallies().takeAll(),
        context.warnings().byTopic());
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
          source.drain(counted, context);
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
    Slices slices =
        new Slices(slice.mapping().units(), task.operator().types(), query.newHolding());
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

  private record Written(List<Piece> pieces, List<ColumnSummary> summaries) {}

  private Written write(Output.Write write) {
    Map<List<Long>, List<Piece>> existing =
        write.existing().stream().collect(Collectors.groupingBy(Piece::chunkKey));
    try (SegmentWriter segment = store.create(write.segment(), write.schema().fields())) {
      drive(
          () -> {
            ChunkWriter writer = new ChunkWriter(write.schema(), store, segment, existing);
            return new Sink(writer::add, writer::flush);
          });
      return new Written(segment.finish(), segment.summaries());
    }
  }

  private void writeFiles(Output.WriteFiles folder) {
    if (!folder.embedded() && !files.mayWrite(folder.folder())) {
      throw SqlState.NOT_PERMITTED.error(
          "permission denied: a node may not write to %s", folder.name());
    }
    FolderWriter writer = new FolderWriter(folder, context);
    drive(() -> new Sink(writer::add, () -> {}));
    writer.finish();
  }
}
