package dev.skewer.node.rpc;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.skewer.node.arrow.ArrowDecoder;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.exec.NodeQuery;
import dev.skewer.node.exec.TaskIo;
import dev.skewer.node.exec.TaskRunner;
import dev.skewer.node.format.ServedFiles;
import dev.skewer.node.plan.Command;
import dev.skewer.node.plan.Intake;
import dev.skewer.node.plan.Json;
import dev.skewer.node.plan.NodeAddress;
import dev.skewer.node.plan.Output;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.Task;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import dev.skewer.node.store.SegmentStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.NoOpFlightProducer;
import org.apache.arrow.flight.PutResult;
import org.apache.arrow.flight.Ticket;
import org.jspecify.annotations.Nullable;

/** What a node does with each Flight call. */
final class NodeService extends NoOpFlightProducer implements AutoCloseable {
  private static final int REMEMBERED_QUERIES = 10_000;
  private static final String LINK_BUSY = "the link is busy";

  private final NodeConfig config;
  private final ServedFiles files;
  private final SegmentStore store;
  private final Map<String, NodeQuery> queries = new HashMap<>();

  /** A task can arrive after its query was released, and must not bring it back. */
  private final Cache<String, Boolean> released =
      CacheBuilder.newBuilder().maximumSize(REMEMBERED_QUERIES).build();

  private final Map<NodeAddress, NodeClient> peers = new ConcurrentHashMap<>();

  NodeService(NodeConfig config) {
    this.config = config;
    this.files = config.files();
    this.store = new SegmentStore(config.name(), config.directory(), config.cache());
  }

  @Override
  public void getStream(CallContext context, Ticket ticket, ServerStreamListener caller) {
    // Gives the gRPC thread back at once; it is the one that would report a cancellation.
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
    NodeQuery query = query(task);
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
          run(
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
        AtomicBoolean ended = new AtomicBoolean();
        Report report =
            run(
                task,
                query(task),
                (unit, batch) -> {},
                () -> {
                  synchronized (ended) {
                    ended.set(ended.get() || !rows.next());
                    return ended.get()
                        ? null
                        : ArrowDecoder.batch(rows.getRoot(), task.operator().types());
                  }
                });
        try (PutResult result = PutResult.metadata(BatchSender.buffer(Json.encode(report)))) {
          caller.onNext(result);
        }
        caller.onCompleted();
      } catch (RuntimeException | Error e) {
        caller.onError(Failures.toStatus(e));
      }
    };
  }

  private Report run(Task task, NodeQuery query, Peers.Receiver caller, BatchStream uploaded) {
    TaskIo io =
        new TaskIo() {
          @Override
          public void send(int unit, Batch batch) {
            caller.receive(unit, batch);
          }

          @Override
          public @Nullable Batch nextUploaded() {
            return uploaded.next();
          }

          @Override
          public void fetch(NodeAddress from, Intake.Feed feed, Receiver receiver) {
            peer(from)
                .run(
                    task.with(feed.source(), new Output.Deliver(feed.portions())),
                    query.context(),
                    receiver);
          }

          @Override
          public boolean enter(NodeAddress sender, int gate, int turn) {
            try {
              peer(sender)
                  .send(
                      new Command.Enter(
                          task.database(), task.query(), task.memoryLimit(), gate, turn));
              return true;
            } catch (SkewerException e) {
              if (e.getMessage().equals(LINK_BUSY)) {
                return false;
              }
              throw e;
            }
          }

          @Override
          public void leave(NodeAddress sender, int gate) {
            peer(sender).send(new Command.Leave(task.database(), task.query(), gate));
          }
        };
    try {
      return new TaskRunner(task, store, files, query, io).run();
    } catch (RuntimeException | Error e) {
      SkewerException failure = query.context().fail(e);
      if (failure.state() != SqlState.CANCELLED) {
        Log.event(
            () ->
                "query "
                    + task.query()
                    + " failed on "
                    + config
                    + " with SQLSTATE "
                    + failure.state().code());
      }
      throw failure;
    }
  }

  private NodeClient peer(NodeAddress node) {
    return peers.computeIfAbsent(node, address -> new NodeClient(address, config.secret()));
  }

  @Override
  public void doAction(
      CallContext context, Action action, StreamListener<org.apache.arrow.flight.Result> caller) {
    try {
      byte[] answer;
      if (action.getType().equals(SegmentClient.ACTION)) {
        answer = new SegmentService(store, config.memory(), this::peer).answer(action.getBody());
      } else {
        obey(Json.decode(action.getBody(), Command.class));
        answer = Json.encode(status());
      }
      caller.onNext(new org.apache.arrow.flight.Result(answer));
      caller.onCompleted();
    } catch (RuntimeException | Error e) {
      caller.onError(Failures.toStatus(e));
    }
  }

  private void obey(Command command) {
    if (command instanceof Command.Identify) {
      return;
    } else if (command instanceof Command.Attach attach) {
      store.claim(attach.database(), attach.temporary());
      releaseAll();
    }
    store.checkOwner(command.database());
    if (command instanceof Command.Release release) {
      release(release.query());
    } else if (command instanceof Command.Forget forget) {
      find(forget.query()).ifPresent(query -> forget.exchanges().forEach(query::forget));
    } else if (command instanceof Command.Enter enter) {
      NodeQuery query = query(enter.query(), enter.memoryLimit());
      if (!query.gate(enter.gate()).enter(enter.turn(), query.context())) {
        throw new SkewerException(SqlState.IN_USE, LINK_BUSY, null);
      }
    } else if (command instanceof Command.Leave leave) {
      find(leave.query()).ifPresent(query -> query.gate(leave.gate()).leave());
    } else if (command instanceof Command.Delete delete) {
      store.delete(delete.segments());
    } else if (command instanceof Command.Detach) {
      releaseAll();
      store.abandon();
    }
  }

  private synchronized Command.Status status() {
    return new Command.Status(
        config.name(),
        config.site(),
        Threads.CORES,
        config.memory().limit(),
        config.memory().used(),
        queries.size(),
        config.directory().toFile().getUsableSpace(),
        store.spilledBytes());
  }

  private synchronized Optional<NodeQuery> find(String id) {
    return Optional.ofNullable(queries.get(id));
  }

  private NodeQuery query(Task task) {
    store.checkOwner(task.database());
    return query(task.query(), task.memoryLimit());
  }

  private synchronized NodeQuery query(String id, long memoryLimit) {
    if (released.getIfPresent(id) != null) {
      throw SkewerException.of(SqlState.CANCELLED, "the statement was cancelled");
    }
    return queries.computeIfAbsent(
        id,
        key ->
            new NodeQuery(
                new QueryContext("node " + config.name(), config.memory(), memoryLimit),
                store.newSpillSpace()));
  }

  /**
   * Closes outside the lock, since a large spill file takes longer to delete than a ping may wait.
   */
  private void release(String id) {
    NodeQuery query;
    synchronized (this) {
      released.put(id, true);
      query = queries.remove(id);
    }
    if (query != null) {
      query.close();
    }
  }

  void releaseAll() {
    List<String> ids;
    synchronized (this) {
      ids = List.copyOf(queries.keySet());
    }
    ids.forEach(this::release);
  }

  void disconnect() {
    releaseAll();
    peers.values().forEach(NodeClient::close);
    peers.clear();
  }

  @Override
  public void close() {
    disconnect();
    store.close();
  }
}
