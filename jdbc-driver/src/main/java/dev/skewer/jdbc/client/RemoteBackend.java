package dev.skewer.jdbc.client;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.skewer.jdbc.wire.Backend;
import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.jdbc.wire.FetchedFrames;
import dev.skewer.jdbc.wire.Listing;
import dev.skewer.jdbc.wire.WireValues;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.Closeable;
import java.io.IOException;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.proto.Common;
import org.apache.calcite.avatica.proto.Requests;
import org.apache.calcite.avatica.proto.Responses;

/**
 * A server's database. One request, the lifeline, stays open as long as the connection does: when
 * this process dies its socket closes, and the server stops the connection's work.
 */
public final class RemoteBackend implements Backend {
  private static final Duration COURTESY_TIMEOUT = Duration.ofSeconds(30);

  private final String id = UUID.randomUUID().toString();
  private final HttpChannel channel;
  private final Closeable lifeline;
  private volatile Duration networkTimeout = Duration.ZERO;

  public RemoteBackend(ServerUrl url) {
    channel = new HttpChannel(url);
    Duration login =
        DriverManager.getLoginTimeout() > 0
            ? Duration.ofSeconds(DriverManager.getLoginTimeout())
            : COURTESY_TIMEOUT;
    tell(
        Envelope.of(Requests.OpenConnectionRequest.newBuilder().setConnectionId(id).build()),
        login);
    lifeline = channel.hold(extension("Lifeline", List.of()), login);
  }

  @Override
  public Meta.Signature describe(String sql) {
    return Meta.Signature.fromProto(
        call(extension("Describe", List.of(sql)), Responses.ResultSetResponse.parser())
            .getSignature());
  }

  @Override
  public Answer execute(int run, String sql, List<?> parameters, Backend.Limits limits) {
    Responses.ResultSetResponse response =
        call(
            extension(
                limits.wanted() == Backend.Wanted.EITHER ? "Run" : "RunFor" + limits.wanted(),
                Iterables.concat(
                    List.of(run, sql, limits.maxRows(), limits.timeoutSeconds()), parameters)),
            Responses.ResultSetResponse.parser());
    return response.hasSignature() ? rows(response) : new Backend.Count(response.getUpdateCount());
  }

  @Override
  public long insertAll(int run, String sql, List<? extends List<?>> batch, Backend.Limits limits) {
    try {
      List<Object> head = List.of(run, sql, batch.get(0).size(), limits.timeoutSeconds());
      Iterable<Object> all = Iterables.concat(head, Iterables.concat(batch));
      return call(extension("InsertAll", all), Responses.ResultSetResponse.parser())
          .getUpdateCount();
    } catch (SkewerException e) {
      // The request was too large, and a smaller one may not be.
      if (e.state() == SqlState.LIMIT_EXCEEDED) {
        return -1;
      }
      throw e;
    }
  }

  @Override
  public Meta.Frame fetch(int run) {
    return channel.call(
        Envelope.of(
            Requests.FetchRequest.newBuilder().setConnectionId(id).setStatementId(run).build()),
        FetchedFrames::read,
        networkTimeout);
  }

  @Override
  public List<String> warnings(int run) {
    try {
      Meta.Frame frame =
          channel.call(extension("Warnings", List.of(run)), FetchedFrames::read, networkTimeout);
      return Streams.stream(frame.rows).map(row -> (String) ((Object[]) row)[0]).toList();
    } catch (SkewerException e) {
      // A server of the first release does not know the request, and has no warnings.
      if (e.state() == SqlState.PROTOCOL_VIOLATION) {
        return List.of();
      }
      throw e;
    }
  }

  @Override
  public void cancel(int run) {
    tell(extension("Cancel", List.of(run)), COURTESY_TIMEOUT);
  }

  @Override
  public void close(int run) {
    release(
        Requests.CloseStatementRequest.newBuilder()
            .setConnectionId(id)
            .setStatementId(run)
            .build());
  }

  @Override
  public Rows list(Listing listing, List<?> arguments) {
    return rows(
        call(
            extension("List", Iterables.concat(List.of(listing.name()), arguments)),
            Responses.ResultSetResponse.parser()));
  }

  @Override
  public Map<String, String> facts() {
    return call(extension("Facts", List.of()), Responses.DatabasePropertyResponse.parser())
        .getPropsList()
        .stream()
        .collect(
            Collectors.toMap(
                fact -> fact.getKey().getName(), fact -> fact.getValue().getStringValue()));
  }

  @Override
  public void setModes(boolean autoCommit, boolean readOnly) {
    Common.ConnectionProperties.Builder modes =
        Common.ConnectionProperties.newBuilder()
            .setHasAutoCommit(true)
            .setAutoCommit(autoCommit)
            .setHasReadOnly(true)
            .setReadOnly(readOnly);
    tell(
        Envelope.of(
            Requests.ConnectionSyncRequest.newBuilder()
                .setConnectionId(id)
                .setConnProps(modes)
                .build()),
        networkTimeout);
  }

  @Override
  public void commit() {
    tell(
        Envelope.of(Requests.CommitRequest.newBuilder().setConnectionId(id).build()),
        networkTimeout);
  }

  @Override
  public void rollback() {
    tell(
        Envelope.of(Requests.RollbackRequest.newBuilder().setConnectionId(id).build()),
        networkTimeout);
  }

  @Override
  public void ping(Duration timeout) {
    tell(
        Envelope.of(Requests.ConnectionSyncRequest.newBuilder().setConnectionId(id).build()),
        timeout);
  }

  @Override
  public void setNetworkTimeout(Duration timeout) {
    networkTimeout = timeout;
  }

  @Override
  public void close() {
    try (lifeline) {
      release(Requests.CloseConnectionRequest.newBuilder().setConnectionId(id).build());
    } catch (IOException e) {
      throw SkewerException.io("close the connection", e);
    }
  }

  /** What a server that is gone held is gone too, so closing it has succeeded. */
  private void release(MessageLite request) {
    try {
      tell(Envelope.of(request), COURTESY_TIMEOUT);
    } catch (SkewerException e) {
      if (e.state() != SqlState.CONNECTION_FAILURE && e.state() != SqlState.NO_CONNECTION) {
        throw e;
      }
    }
  }

  private void tell(Envelope request, Duration timeout) {
    channel.call(request, body -> body, timeout);
  }

  private <T> T call(Envelope request, Parser<T> parser) {
    return channel.call(request, parser::parseFrom, networkTimeout);
  }

  private Envelope extension(String name, Iterable<?> arguments) {
    return new Envelope(
        Envelope.EXTENSION + name,
        WireValues.encodeRow(Lists.newArrayList(Iterables.concat(List.of(id), arguments)))
            .toByteString());
  }

  private static Rows rows(Responses.ResultSetResponse response) {
    return new Rows(
        Meta.Signature.fromProto(response.getSignature()),
        WireValues.decodeFrame(response.getFirstFrame()));
  }
}
