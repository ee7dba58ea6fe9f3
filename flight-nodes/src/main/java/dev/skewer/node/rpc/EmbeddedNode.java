package dev.skewer.node.rpc;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.BatchQueue;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.runtime.Limit;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import dev.skewer.node.task.NodeQuery;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * A node inside the coordinator's process. It has no socket: a call runs on the caller's thread,
 * and batches are handed over as they are, without being serialised.
 */
public final class EmbeddedNode implements NodeClient {
  private final NodeAddress address;
  private final Node node;

  /** {@code peers} gives the database's other nodes, which are embedded too. */
  public EmbeddedNode(NodeConfig config, Function<NodeAddress, NodeClient> peers) {
    Limit.checkAll();
    this.address = new NodeAddress(config.name(), config.host(), 0);
    this.node = new Node(config, peers);
  }

  @Override
  public NodeAddress address() {
    return address;
  }

  @Override
  public Command.Status send(Command command, Duration timeout) {
    return call(() -> node.answer(command));
  }

  @Override
  public Report run(Task task, QueryContext query, Peers.Receiver receiver) {
    return run(
        task, query, (unit, batch) -> receiver.receive(unit, batch.materialized()), () -> null);
  }

  private Report run(Task task, QueryContext query, Peers.Receiver receiver, BatchStream uploaded) {
    try {
      return call(
          () -> {
            NodeQuery own = node.query(task);
            try (QueryContext.Registration unused = query.passFailureTo(own.context())) {
              return node.run(task, own, receiver, uploaded);
            }
          });
    } catch (SkewerException e) {
      query.check();
      throw e;
    }
  }

  @Override
  public Upload upload(Task task, QueryContext query) {
    BatchQueue batches = new BatchQueue(query);
    CompletableFuture<Report> report = new CompletableFuture<>();
    Threads.background(
        query, () -> report.complete(run(task, query, (unit, batch) -> {}, batches::take)));
    return new Upload() {
      private boolean ended;

      @Override
      public void send(Batch batch) {
        batches.put(batch.materialized());
      }

      @Override
      public void end() {
        ended = true;
        batches.end();
      }

      @Override
      public Report report() {
        return query.await(report);
      }

      @Override
      public void close() {
        if (!ended) {
          query.cancel();
        }
      }
    };
  }

  @Override
  public byte[] askAboutSegments(byte[] request, QueryContext query) {
    query.check();
    return call(() -> node.answerAboutSegments(request, query));
  }

  /** Makes a call that a test can break before and after its work, as a network could. */
  private <T> T call(Supplier<T> work) {
    breakIfAsked();
    T answer = work.get();
    breakIfAsked();
    return answer;
  }

  private void breakIfAsked() {
    if (Faults.strikes(Faults.Kind.CALL)) {
      String message = "node " + address.name() + " cannot be reached";
      throw new SkewerException(
          SqlState.CONNECTION_FAILURE, message, new BrokenCall(message, null));
    }
  }

  @Override
  public void breakOff() {
    node.releaseAll();
  }

  @Override
  public void close() {
    node.close();
  }
}
