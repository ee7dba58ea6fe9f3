package dev.skewer.node.rpc;

import dev.skewer.node.data.arrow.ArrowDecoder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.task.NodeQuery;
import dev.skewer.node.task.TaskRunner;
import io.grpc.Context;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.NoOpFlightProducer;
import org.apache.arrow.flight.PutResult;
import org.apache.arrow.flight.Result;
import org.apache.arrow.flight.Ticket;

/** Turns each Flight call into a call of the {@link Node}, and its answer into Flight messages. */
final class NodeProducer extends NoOpFlightProducer {
  private final Node node;
  private final NodeConfig config;

  NodeProducer(Node node, NodeConfig config) {
    this.node = node;
    this.config = config;
  }

  @Override
  public void getStream(CallContext context, Ticket ticket, ServerStreamListener caller) {
    // The gRPC thread must return at once, because it is the one that reports a cancellation.
    CompletableFuture<Boolean> gone = new CompletableFuture<>();
    caller.setOnCancelHandler(() -> gone.complete(true));
    Threads.background(
        () -> {
          try {
            serve(Json.decode(ticket.getBytes(), Task.class), caller, gone);
            caller.completed();
          } catch (RuntimeException | Error e) {
            caller.error(Failures.toStatus(e));
          }
        });
  }

  private void serve(Task task, ServerStreamListener caller, CompletableFuture<Boolean> gone) {
    NodeQuery query = node.query(task);
    AtomicBoolean running = new AtomicBoolean(true);
    CompletableFuture<Void> unused =
        gone.thenRun(
            () -> {
              if (running.get()) {
                query.context().cancel();
              }
            });
    try (BatchSender sender = new BatchSender(TaskRunner.sentTypes(task))) {
      caller.start(sender.root());
      Report report =
          node.run(
              task,
              query,
              (unit, batch) -> sender.send(caller, unit, batch, query.context()::check),
              () -> null);
      running.set(false);
      caller.putMetadata(BatchSender.buffer(Json.encode(report)));
    }
  }

  @Override
  public Runnable acceptPut(
      CallContext context, FlightStream rows, StreamListener<PutResult> caller) {
    return () -> {
      try {
        Task task = Json.decode(rows.getDescriptor().getCommand(), Task.class);
        Report report = node.run(task, node.query(task), (unit, batch) -> {}, uploaded(rows, task));
        try (PutResult result = PutResult.metadata(BatchSender.buffer(Json.encode(report)))) {
          caller.onNext(result);
        }
        caller.onCompleted();
      } catch (RuntimeException | Error e) {
        caller.onError(Failures.toStatus(e));
      }
    };
  }

  /** The batches that come with a task. Its threads take turns to read them. */
  private static BatchStream uploaded(FlightStream rows, Task task) {
    AtomicBoolean ended = new AtomicBoolean();
    return () -> {
      synchronized (ended) {
        ended.set(ended.get() || !rows.next());
        return ended.get() ? null : ArrowDecoder.batch(rows.getRoot(), task.operator().types());
      }
    };
  }

  @Override
  public void doAction(CallContext context, Action action, StreamListener<Result> caller) {
    try {
      caller.onNext(new Result(answer(action)));
      caller.onCompleted();
    } catch (RuntimeException | Error e) {
      caller.onError(Failures.toStatus(e));
    }
  }

  private byte[] answer(Action action) {
    if (!action.getType().equals(SegmentClient.ACTION)) {
      return Json.encode(node.answer(Json.decode(action.getBody(), Command.class)));
    }
    try (QueryContext call = new QueryContext(config.toString(), config.memory(), Long.MAX_VALUE)) {
      Context.current().addListener(ended -> call.cancel(), Runnable::run);
      return node.answerAboutSegments(action.getBody(), call);
    }
  }
}
