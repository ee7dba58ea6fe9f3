package dev.skewer.node.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import com.google.common.primitives.Ints;
import com.google.common.util.concurrent.MoreExecutors;
import dev.skewer.node.data.arrow.ArrowDecoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import dev.skewer.node.task.TaskRunner;
import io.grpc.ConnectivityState;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import java.time.Duration;
import java.util.List;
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

/** A Flight connection to a node in another process. */
public final class FlightNodeClient implements NodeClient {
  static final String SECRET_HEADER = "skewer-secret-bin";

  private static final Logger LOG = LoggerFactory.getLogger(FlightNodeClient.class);

  private final NodeAddress address;
  private final ManagedChannel channel;
  private final FlightClient flight;
  private final HeaderCallOption credentials;

  /** The parent of all calls in progress. */
  private final AtomicReference<Context.CancellableContext> calls =
      new AtomicReference<>(Context.ROOT.withCancellation());

  public FlightNodeClient(NodeAddress address, String secret) {
    this.address = address;
    this.channel = NodeTls.forSecret(secret).channel(address);
    this.flight = FlightGrpcUtils.createFlightClient(ArrowMemory.allocator(), channel);
    FlightCallHeaders headers = new FlightCallHeaders();
    headers.insert(SECRET_HEADER, secret.getBytes(UTF_8));
    this.credentials = new HeaderCallOption(headers);
  }

  @Override
  public NodeAddress address() {
    return address;
  }

  @Override
  public Command.Status send(Command command, Duration timeout) {
    Action action = new Action("command", Json.encode(command));
    CallOption deadline = CallOptions.timeout(timeout.toMillis(), TimeUnit.MILLISECONDS);
    return Json.decode(
        start(allCalls(), () -> answer(action, credentials, deadline)), Command.Status.class);
  }

  @Override
  public byte[] askAboutSegments(byte[] request, QueryContext query) {
    // Not a child of the others' context, since gRPC's parents never let go of their children.
    Context.CancellableContext call = Context.ROOT.withCancellation();
    Context others = allCalls();
    Context.CancellationListener breakOff = cancelled -> call.cancel(null);
    others.addListener(breakOff, MoreExecutors.directExecutor());
    try (call;
        QueryContext.Registration unused = query.onFailure(() -> call.cancel(null))) {
      return start(call, () -> answer(new Action(SegmentClient.ACTION, request), credentials));
    } catch (SkewerException e) {
      query.check();
      throw e;
    } finally {
      others.removeListener(breakOff);
    }
  }

  @Override
  public void breakOff() {
    requireNonNull(calls.getAndSet(Context.ROOT.withCancellation())).cancel(null);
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

  @Override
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

  @Override
  public Upload upload(Task task, QueryContext query) {
    return new FlightUpload(task, query);
  }

  private final class FlightUpload implements Upload {
    private final QueryContext query;
    private final BatchSender sender;
    private final FlightClient.ClientStreamListener stream;
    private final CompletableFuture<Report> report = new CompletableFuture<>();
    private boolean ended;

    private FlightUpload(Task task, QueryContext query) {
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

    @Override
    public void send(Batch batch) {
      sender.send(stream, 0, batch, query::check);
    }

    @Override
    public void end() {
      ended = true;
      stream.completed();
    }

    @Override
    public Report report() {
      return query.await(report);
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
