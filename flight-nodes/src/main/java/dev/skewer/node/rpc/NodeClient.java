package dev.skewer.node.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import com.google.common.primitives.Ints;
import dev.skewer.node.arrow.ArrowDecoder;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.exec.TaskRunner;
import dev.skewer.node.plan.Command;
import dev.skewer.node.plan.Json;
import dev.skewer.node.plan.NodeAddress;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.Task;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.AsyncPutListener;
import org.apache.arrow.flight.CallOptions;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.FlightCallHeaders;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightDescriptor;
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
  private static final long COMMAND_TIMEOUT_SECONDS = 60;
  private static final Logger LOG = LoggerFactory.getLogger(NodeClient.class);

  private final NodeAddress address;
  private final FlightClient flight;
  private final HeaderCallOption credentials;

  public NodeClient(NodeAddress address, String secret) {
    this.address = address;
    this.flight = NodeTls.forSecret(secret).client(address);
    FlightCallHeaders headers = new FlightCallHeaders();
    headers.insert(SECRET_HEADER, secret.getBytes(UTF_8));
    this.credentials = new HeaderCallOption(headers);
  }

  public NodeAddress address() {
    return address;
  }

  public Command.Status send(Command command) {
    try {
      Iterator<org.apache.arrow.flight.Result> results =
          flight.doAction(
              new Action("command", Json.encode(command)),
              credentials,
              CallOptions.timeout(COMMAND_TIMEOUT_SECONDS, TimeUnit.SECONDS));
      return Json.decode(Iterators.getOnlyElement(results).getBody(), Command.Status.class);
    } catch (FlightRuntimeException e) {
      throw Failures.fromStatus(e, address);
    }
  }

  /**
   * Runs a task, handing what it sends to {@code receiver}. A failure of the query breaks the call
   * off.
   */
  public Report run(Task task, QueryContext query, Peers.Receiver receiver) {
    List<ColumnType> types = TaskRunner.sentTypes(task);
    FlightStream stream = flight.getStream(new Ticket(Json.encode(task)), credentials);
    try (QueryContext.Registration unused =
        query.onFailure(() -> stream.cancel("the query has ended", null))) {
      Report report = null;
      while (stream.next()) {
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
          flight.startPut(
              FlightDescriptor.command(Json.encode(task)),
              sender.root(),
              new AsyncPutListener() {
                @Override
                public void onNext(PutResult result) {
                  report.complete(
                      Json.decode(
                          BatchSender.bytes(result.getApplicationMetadata()), Report.class));
                }
              },
              credentials);
      Threads.background(query, this::watch);
    }

    /** Fails the query as soon as the node does, rather than after the last batch. */
    private void watch() {
      try {
        stream.getResult();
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
