package dev.skewer.node.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.collect.Iterators;
import com.google.common.primitives.Ints;
import com.google.common.util.concurrent.MoreExecutors;
import dev.skewer.node.arrow.ArrowDecoder;
import dev.skewer.node.arrow.ArrowMemory;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.exec.TaskRunner;
import dev.skewer.node.plan.Command;
import dev.skewer.node.plan.Json;
import dev.skewer.node.plan.NodeAddress;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import io.grpc.ConnectivityState;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.AsyncPutListener;
import org.apache.arrow.flight.CallOption;
import org.apache.arrow.flight.CallOptions;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.FlightCallHeaders;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightGrpcUtils;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.HeaderCallOption;
import org.apache.arrow.flight.PutResult;
import org.apache.arrow.flight.Ticket;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A connection to one node, which threads may share. */
public final class NodeClient implements AutoCloseable {
  static final String SECRET_HEADER = "skewer-secret-bin";
  private static final Duration COMMAND_TIMEOUT = Duration.ofSeconds(60);
  private static final Logger LOG = LoggerFactory.getLogger(NodeClient.class);

  private final NodeAddress address;
  private final ManagedChannel channel;
  private final FlightClient flight;
  private final HeaderCallOption credentials;

  /** The parent of all calls in progress. */
  private final AtomicReference<Context.CancellableContext> calls =
      new AtomicReference<>(Context.ROOT.withCancellation());

  public NodeClient(NodeAddress address, String secret) {
    this.address = address;
    this.channel = NodeTls.forSecret(secret).channel(address);
    this.flight = FlightGrpcUtils.createFlightClient(ArrowMemory.allocator(), channel);
    FlightCallHeaders headers = new FlightCallHeaders();
    headers.insert(SECRET_HEADER, secret.getBytes(UTF_8));
    this.credentials = new HeaderCallOption(headers);
  }

  public NodeAddress address() {
    return address;
  }

  public Command.Status send(Command command) {
    return send(command, COMMAND_TIMEOUT);
  }

  public Command.Status send(Command command, Duration timeout) {
    Action action = new Action("command", Json.encode(command));
    CallOption deadline = CallOptions.timeout(timeout.toMillis(), TimeUnit.MILLISECONDS);
    return Json.decode(
        start(allCalls(), () -> answer(action, credentials, deadline)), Command.Status.class);
  }

  /** An action that may take as long as it needs, unless the query fails. */
  byte[] act(String type, byte[] body, QueryContext query) {
    // Not a child of the others' context, since gRPC's parents never let go of their children.
    Context.CancellableContext call = Context.ROOT.withCancellation();
    Context others = allCalls();
    Context.CancellationListener breakOff = cancelled -> call.cancel(null);
    others.addListener(breakOff, MoreExecutors.directExecutor());
    try (call;
        QueryContext.Registration unused = query.onFailure(() -> call.cancel(null))) {
      return start(call, () -> answer(new Action(type, body), credentials));
    } catch (SkewerException e) {
      query.check();
      throw e;
    } finally {
      others.removeListener(breakOff);
    }
  }

  /** Fails every call in progress, which on a node that hangs would wait for ever. */
  public void breakOff() {
    requireNonNull(calls.getAndSet(Context.ROOT.withCancellation())).cancel(null);
  }

  /**
   * Whether the failure came from a call to a node, rather than from the coordinator's own checks.
   */
  public static boolean brokeACall(SkewerException failure) {
    return failure.state() == SqlState.CONNECTION_FAILURE
        && Throwables.getCausalChain(failure).stream()
            .anyMatch(FlightRuntimeException.class::isInstance);
  }

  private Context allCalls() {
    return requireNonNull(calls.get());
  }

  private byte[] answer(Action action, CallOption... options) {
    byte[] body = Iterators.getOnlyElement(flight.doAction(action, options)).getBody();
    Failures.atCall();
    return body;
  }

  private <T> T start(Context parent, Supplier<T> call) {
    // After a failure gRPC waits ever longer before it dials again, and would miss a node's return.
    if (channel.getState(false) == ConnectivityState.TRANSIENT_FAILURE) {
      channel.enterIdle();
    }
    Context outer = parent.attach();
    try {
      Failures.atCall();
      return call.get();
    } catch (FlightRuntimeException e) {
      throw Failures.fromStatus(e, address);
    } finally {
      parent.detach(outer);
    }
  }

  /**
   * Runs a task, handing what it sends to {@code receiver}. A failure of the query breaks the call
   * off.
   */
  public Report run(Task task, QueryContext query, Peers.Receiver receiver) {
    List<ColumnType> types = TaskRunner.sentTypes(task);
    FlightStream stream =
        start(allCalls(), () -> flight.getStream(new Ticket(Json.encode(task)), credentials));
    try (QueryContext.Registration unused =
        query.onFailure(() -> stream.cancel("the query has ended", null))) {
      Report report = null;
      while (stream.next()) {
        Failures.atCall();
        byte[] tag = BatchSender.bytes(stream.getLatestMetadata());
        if (tag.length == Integer.BYTES) {
          receiver.receive(Ints.fromByteArray(tag), ArrowDecoder.batch(stream.getRoot(), types));
        } else {
          report = Json.decode(tag, Report.class);
        }
      }
      query.check();
      return requireNonNull(report);
    } catch (FlightRuntimeException e) {
      query.check();
      throw Failures.fromStatus(e, address);
    } finally {
      stream.cancel("the caller has gone", null);
      closeQuietly(stream);
    }
  }

  /** Starts a task whose rows the caller will send. */
  public Upload upload(Task task, QueryContext query) {
    return new Upload(task, query);
  }

  /** A running task that reads the batches sent here. Closing it unfinished fails the task. */
  public final class Upload implements AutoCloseable {
    private final QueryContext query;
    private final BatchSender sender;
    private final FlightClient.ClientStreamListener stream;
    private final CompletableFuture<Report> report = new CompletableFuture<>();
    private boolean ended;

    private Upload(Task task, QueryContext query) {
      this.query = query;
      this.sender = new BatchSender(task.operator().types());
      this.stream =
          start(
              allCalls(),
              () ->
                  flight.startPut(
                      FlightDescriptor.command(Json.encode(task)),
                      sender.root(),
                      new AsyncPutListener() {
                        @Override
                        public void onNext(PutResult result) {
                          report.complete(
                              Json.decode(
                                  BatchSender.bytes(result.getApplicationMetadata()),
                                  Report.class));
                        }
                      },
                      credentials));
      Threads.background(query, this::watch);
    }

    /** Fails the query as soon as the node does, rather than after the last batch. */
    private void watch() {
      try {
        stream.getResult();
        Failures.atCall();
      } catch (FlightRuntimeException e) {
        throw Failures.fromStatus(e, address);
      }
    }

    public void send(Batch batch) {
      sender.send(stream, 0, batch, query::check);
    }

    /** Says that no more batches will come. */
    public void end() {
      ended = true;
      stream.completed();
    }

    /** Waits for the task to finish. */
    public Report report() {
      try (QueryContext.Registration unused = query.onFailure(() -> report.cancel(false))) {
        return report.join();
      } catch (CancellationException e) {
        throw query.fail(e);
      }
    }

    @Override
    public void close() {
      if (!ended) {
        stream.error(CallStatus.CANCELLED.toRuntimeException());
      }
      sender.close();
    }
  }

  @Override
  public void close() {
    closeQuietly(flight);
  }

  /**
   * Closing reports what a broken-off call left behind, which is of no use to whoever broke it off.
   */
  static void closeQuietly(AutoCloseable closeable) {
    try {
      closeable.close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (Exception e) {
      LOG.debug("closing {}", closeable, e);
    }
  }
}
