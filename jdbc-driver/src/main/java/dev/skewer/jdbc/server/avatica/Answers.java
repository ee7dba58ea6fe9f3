package dev.skewer.jdbc.server.avatica;

import com.google.common.base.Enums;
import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import com.google.protobuf.Message;
import dev.skewer.jdbc.driver.LocalBackend;
import dev.skewer.jdbc.wire.Backend;
import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.jdbc.wire.FetchedFrames;
import dev.skewer.jdbc.wire.Listing;
import dev.skewer.jdbc.wire.WireValues;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.proto.Common;
import org.apache.calcite.avatica.proto.Requests;
import org.apache.calcite.avatica.proto.Responses;
import org.jspecify.annotations.Nullable;

/**
 * Answers one request on an open connection. A frame's size is the server's choice, so Avatica's
 * driver is not held to its 100 rows at a time.
 */
final class Answers {
  /** How Avatica's unsigned update count says that there are rows instead. */
  private static final long NO_COUNT = -1;

  private final String connectionId;
  private final ClientConnection connection;
  private final LocalBackend backend;
  private volatile @Nullable Integer working;
  private volatile boolean abandoned;

  Answers(String connectionId, ClientConnection connection) {
    this.connectionId = connectionId;
    this.connection = connection;
    this.backend = connection.backend();
  }

  /** Stops the work for the request, whose answer nobody awaits. */
  void abandon() {
    abandoned = true;
    Integer run = working;
    if (run != null) {
      backend.close(run);
    }
  }

  Envelope to(Call call) {
    if (call.message() instanceof Requests.FetchRequest request) {
      working = request.getStatementId();
      return FetchedFrames.write(backend.fetch(request.getStatementId()));
    }
    if (call.kind().equals(Envelope.EXTENSION + "Warnings")) {
      return FetchedFrames.write(
          new Meta.Frame(
              0,
              true,
              Lists.<String, Object>transform(
                  backend.warnings(call.argument(1, Integer.class)), text -> new Object[] {text})));
    }
    return Envelope.of(toMessage(call));
  }

  private Message toMessage(Call call) {
    Message message = call.message();
    if (message instanceof Common.Row) {
      return toExtension(call);

    } else if (message instanceof Requests.CreateStatementRequest) {
      return Responses.CreateStatementResponse.newBuilder()
          .setConnectionId(connectionId)
          .setStatementId(connection.newStatement())
          .build();
    } else if (message instanceof Requests.CloseStatementRequest request) {
      connection.closeStatement(request.getStatementId());
      return Responses.CloseStatementResponse.getDefaultInstance();
    } else if (message instanceof Requests.PrepareRequest request) {
      Common.Signature signature = backend.describe(request.getSql()).toProto();
      return Responses.PrepareResponse.newBuilder()
          .setStatement(
              Common.StatementHandle.newBuilder()
                  .setConnectionId(connectionId)
                  .setId(connection.prepare(request.getSql()))
                  .setSignature(signature))
          .build();
    } else if (message instanceof Requests.PrepareAndExecuteRequest request) {
      long maxRows =
          request.getMaxRowsTotal() != 0 ? request.getMaxRowsTotal() : request.getMaxRowCount();
      return executed(request.getStatementId(), request.getSql(), List.of(), maxRows);
    } else if (message instanceof Requests.ExecuteRequest request) {
      int statement = request.getStatementHandle().getId();
      return executed(statement, connection.sql(statement), request.getParameterValuesList(), 0);
    } else if (message instanceof Requests.PrepareAndExecuteBatchRequest request) {
      return batch(
          request.getStatementId(),
          request.getSqlCommandsList(),
          sql -> rerun(request.getStatementId(), sql, List.of(), 0));
    } else if (message instanceof Requests.ExecuteBatchRequest request) {
      return preparedBatch(
          request.getStatementId(),
          Lists.transform(request.getUpdatesList(), Requests.UpdateBatch::getParameterValuesList));
    } else if (message instanceof Requests.ConnectionSyncRequest request) {
      return Responses.ConnectionSyncResponse.newBuilder()
          .setConnProps(connection.sync(request.getConnProps()))
          .build();
    } else if (message instanceof Requests.CommitRequest) {
      backend.commit();
      return Responses.CommitResponse.getDefaultInstance();
    } else if (message instanceof Requests.RollbackRequest) {
      backend.rollback();
      return Responses.RollbackResponse.getDefaultInstance();
    }
    return toMetadata(message);
  }

  private Message toMetadata(Message message) {
    if (message instanceof Requests.SchemasRequest request) {
      return listing(Listing.SCHEMAS, request.getCatalog(), request.getSchemaPattern());
    } else if (message instanceof Requests.TablesRequest request) {
      return listing(
          Listing.TABLES,
          request.getCatalog(),
          request.getSchemaPattern(),
          request.getTableNamePattern(),
          String.join(",", request.getTypeListList()));
    } else if (message instanceof Requests.ColumnsRequest request) {
      return listing(
          Listing.COLUMNS,
          request.getCatalog(),
          request.getSchemaPattern(),
          request.getTableNamePattern(),
          request.getColumnNamePattern());
    } else if (message instanceof Requests.CatalogsRequest) {
      return listing(Listing.CATALOGS);
    } else if (message instanceof Requests.TableTypesRequest) {
      return listing(Listing.TABLE_TYPES);
    } else if (message instanceof Requests.TypeInfoRequest) {
      return listing(Listing.TYPE_INFO);
    }
    Map<String, String> facts = backend.facts();
    Map<String, Object> properties = new HashMap<>();
    for (Meta.DatabaseProperty property : Meta.DatabaseProperty.values()) {
      String fact = property.method == null ? null : facts.get(property.method.getName());
      Object value = property.defaultValue;
      if (fact != null) {
        value = value instanceof Integer ? Integer.valueOf(fact) : fact;
      }
      properties.put(property.name(), value);
    }
    return properties(properties);
  }

  private Message toExtension(Call call) {
    String kind = call.kind().substring(Envelope.EXTENSION.length());
    return switch (kind) {
      case "Describe" -> {
        Meta.Signature signature = backend.describe(call.argument(1, String.class));
        // Avatica leaves the type out, and it would then be read as that of a query.
        yield Responses.ResultSetResponse.newBuilder()
            .setSignature(
                signature.toProto().toBuilder().setStatementType(signature.statementType.toProto()))
            .build();
      }
      case "Run", "RunForROWS", "RunForCOUNT" -> {
        Backend.Wanted wanted =
            kind.equals("Run")
                ? Backend.Wanted.EITHER
                : Backend.Wanted.valueOf(kind.substring("RunFor".length()));
        int run = call.argument(1, Integer.class);
        Backend.Limits limits =
            new Backend.Limits(
                call.argument(3, Long.class), call.argument(4, Integer.class), wanted);
        yield result(
                run, execute(run, call.argument(2, String.class), call.argumentsFrom(5), limits))
            .build();
      }
      case "InsertAll" -> {
        int width = call.argument(3, Integer.class);
        if (width < 1 || call.argumentsFrom(5).isEmpty()) {
          throw Call.unknown();
        }
        yield Responses.ResultSetResponse.newBuilder()
            .setUpdateCount(
                insertAll(
                    call.argument(1, Integer.class),
                    call.argument(2, String.class),
                    Lists.partition(call.argumentsFrom(5), width),
                    call.argument(4, Integer.class)))
            .build();
      }
      case "Cancel" -> {
        backend.cancel(call.argument(1, Integer.class));
        yield Responses.CloseStatementResponse.getDefaultInstance();
      }
      case "List" -> {
        Listing listing =
            Enums.getIfPresent(Listing.class, call.argument(1, String.class))
                .toJavaUtil()
                .orElseThrow(Call::unknown);
        yield result(0, backend.list(listing, call.argumentsFrom(2))).build();
      }
      case "Facts" -> properties(backend.facts());
      default -> throw Call.unknown();
    };
  }

  private Backend.Answer execute(int run, String sql, List<?> parameters, Backend.Limits limits) {
    begin(run);
    return backend.execute(run, sql, parameters, limits);
  }

  private long insertAll(int run, String sql, List<? extends List<?>> batch, int timeoutSeconds) {
    begin(run);
    return backend.insertAll(run, sql, batch, new Backend.Limits(0, timeoutSeconds));
  }

  private void begin(int run) {
    working = run;
    if (abandoned) {
      backend.cancel(run);
    }
  }

  private Message preparedBatch(int statement, List<List<Common.TypedValue>> rows) {
    String sql = connection.sql(statement);
    backend.close(statement);
    long inserted =
        rows.isEmpty()
                || rows.stream()
                    .flatMap(List::stream)
                    .anyMatch(Common.TypedValue::getImplicitlyNull)
            ? -1
            : insertAll(statement, sql, Lists.transform(rows, Answers::decoded), 0);
    return batch(
        statement,
        rows,
        row ->
            inserted < 0
                ? rerun(statement, sql, row, 0)
                : new Backend.Count(inserted / rows.size()));
  }

  /** Avatica's driver runs a statement again under the same number. */
  private Backend.Answer rerun(
      int statement, String sql, List<Common.TypedValue> values, long maxRows) {
    backend.close(statement);
    return execute(statement, sql, decoded(values), new Backend.Limits(maxRows, 0));
  }

  private static List<?> decoded(List<Common.TypedValue> values) {
    for (int i = 0; i < values.size(); i++) {
      if (values.get(i).getImplicitlyNull()) {
        throw SqlState.BAD_ARGUMENT.error("parameter %d has no value", i + 1);
      }
    }
    return values.stream().map(WireValues::decode).toList();
  }

  private Message executed(
      int statement, String sql, List<Common.TypedValue> values, long maxRows) {
    return Responses.ExecuteResponse.newBuilder()
        .addResults(result(statement, rerun(statement, sql, values, maxRows)))
        .build();
  }

  private <T> Message batch(int statement, List<T> items, Function<T, Backend.Answer> runner) {
    Responses.ExecuteBatchResponse.Builder response =
        Responses.ExecuteBatchResponse.newBuilder()
            .setConnectionId(connectionId)
            .setStatementId(statement);
    for (T item : items) {
      try {
        if (!(runner.apply(item) instanceof Backend.Count count)) {
          backend.close(statement);
          throw SqlState.INVALID_STATEMENT.error("a batch cannot hold a query");
        }
        response.addUpdateCounts(count.rows());
      } catch (SkewerException e) {
        throw e.at("statement " + (response.getUpdateCountsCount() + 1) + " of the batch");
      }
    }
    return response.build();
  }

  /** Protobuf cannot tell an empty pattern from none. */
  private Message listing(Listing listing, String... patterns) {
    return result(
            connection.newStatement(),
            backend.list(listing, Arrays.stream(patterns).map(Strings::emptyToNull).toList()))
        .setOwnStatement(true)
        .build();
  }

  private Responses.ResultSetResponse.Builder result(int statement, Backend.Answer answer) {
    Responses.ResultSetResponse.Builder response =
        Responses.ResultSetResponse.newBuilder()
            .setConnectionId(connectionId)
            .setStatementId(statement);
    return answer instanceof Backend.Rows rows
        ? response
            .setUpdateCount(NO_COUNT)
            .setSignature(rows.signature().toProto())
            .setFirstFrame(WireValues.encodeFrame(rows.first()))
        : response.setUpdateCount(((Backend.Count) answer).rows());
  }

  private static Message properties(Map<String, ?> values) {
    Responses.DatabasePropertyResponse.Builder response =
        Responses.DatabasePropertyResponse.newBuilder();
    values.forEach(
        (name, value) ->
            response.addProps(
                Responses.DatabasePropertyElement.newBuilder()
                    .setKey(Common.DatabaseProperty.newBuilder().setName(name))
                    .setValue(WireValues.encode(value))));
    return response.build();
  }
}
