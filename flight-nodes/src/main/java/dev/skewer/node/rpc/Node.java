package dev.skewer.node.rpc;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import dev.skewer.node.store.SegmentStore;
import dev.skewer.node.task.NodeQuery;
import dev.skewer.node.task.TaskIo;
import dev.skewer.node.task.TaskRunner;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A node: its segments, the queries at work on it, and what it does with each task and command.
 * {@link NodeServer} offers it to other processes, and {@link EmbeddedNode} to its own.
 */
final class Node implements AutoCloseable {
  private static final int REMEMBERED_QUERIES = 10_000;
  private static final String LINK_BUSY = "the link is busy";

  private final NodeConfig config;
  private final ServedFiles files;
  private final SegmentStore store;
  private final Map<String, NodeQuery> queries = new HashMap<>();

  /** A task can arrive after its query was released, and must not bring it back. */
  private final Cache<String, Boolean> released =
      CacheBuilder.newBuilder().maximumSize(REMEMBERED_QUERIES).build();

  private final Function<NodeAddress, NodeClient> peers;

  /** {@code peers} gives the way to call each other node. */
  Node(NodeConfig config, Function<NodeAddress, NodeClient> peers) {
    this.peers = peers;
    this.config = config;
    this.files = config.files();
    this.store = new SegmentStore(config.name(), config.directory(), config.cache());
  }

  /** Runs a task to its end on the calling thread and others. */
  Report run(Task task, NodeQuery query, Peers.Receiver caller, BatchStream uploaded) {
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
            Report delivered =
                peers
                    .apply(from)
                    .run(
                        task.with(feed.source(), new Output.Deliver(feed.portions())),
                        query.context(),
                        receiver);
            query.context().take(delivered);
          }

          @Override
          public boolean enter(NodeAddress sender, int gate, int turn) {
            try {
              peers
                  .apply(sender)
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
            peers.apply(sender).send(new Command.Leave(task.database(), task.query(), gate));
          }
        };
    try {
      return new TaskRunner(task, store, files, query, io).run();
    } catch (RuntimeException | Error e) {
      SkewerException failure = query.context().fail(e);
      if (failure.state() != SqlState.CANCELLED) {
        String cause = " with SQLSTATE " + failure.state().code();
        Log.event(() -> "query " + task.query() + " failed on " + config + cause);
      }
      throw failure;
    }
  }

  Command.Status answer(Command command) {
    obey(command);
    return status();
  }

  /** Answers a {@link SegmentClient}. {@code caller} fails when whoever asked has gone. */
  byte[] answerAboutSegments(byte[] request, QueryContext caller) {
    return new SegmentService(store, peers).answer(request, caller);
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

  /** What the task's query has on this node, which is made if the task is its first. */
  NodeQuery query(Task task) {
    store.checkOwner(task.database());
    return query(task.query(), task.memoryLimit());
  }

  private synchronized NodeQuery query(String id, long memoryLimit) {
    if (released.getIfPresent(id) != null) {
      throw SqlState.CANCELLED.error("the statement was cancelled");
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

  @Override
  public void close() {
    releaseAll();
    store.close();
  }
}
