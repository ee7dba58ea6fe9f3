package dev.skewer.node.rpc;

import com.google.common.base.Throwables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shuffle.Peers;
import java.time.Duration;

/** A way to call one node, in this process or in another. Threads may share it. */
public interface NodeClient extends AutoCloseable {
  /** How long a node may take to answer a command, unless the caller says otherwise. */
  Duration COMMAND_TIMEOUT = Duration.ofSeconds(60);

  /** A running task that reads the batches sent here. Closing it unfinished fails the task. */
  interface Upload extends AutoCloseable {
    /** Sends a batch, waiting while the node is behind. */
    void send(Batch batch);

    /** Says that no more batches will come. */
    void end();

    /** Waits for the task to finish. */
    Report report();

    @Override
    void close();
  }

  /** Whether the failure came from a call to a node, and not from the coordinator's own checks. */
  static boolean brokeACall(SkewerException failure) {
    return failure.state() == SqlState.CONNECTION_FAILURE
        && Throwables.getCausalChain(failure).stream().anyMatch(BrokenCall.class::isInstance);
  }

  NodeAddress address();

  @CanIgnoreReturnValue
  default Command.Status send(Command command) {
    return send(command, COMMAND_TIMEOUT);
  }

  @CanIgnoreReturnValue
  Command.Status send(Command command, Duration timeout);

  /**
   * Runs a task, handing what it sends to {@code receiver}, perhaps from several threads at once. A
   * failure of the query stops the task.
   */
  @CanIgnoreReturnValue
  Report run(Task task, QueryContext query, Peers.Receiver receiver);

  /** Starts a task whose rows the caller will send. */
  Upload upload(Task task, QueryContext query);

  /** Sends a request of a {@link SegmentClient}. It may take any time, unless the query fails. */
  byte[] askAboutSegments(byte[] request, QueryContext query);

  /** Fails every call in progress, which on a node that hangs would wait for ever. */
  void breakOff();

  @Override
  void close();
}
