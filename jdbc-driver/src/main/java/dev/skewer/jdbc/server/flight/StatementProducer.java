package dev.skewer.jdbc.server.flight;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import dev.skewer.adapter.sql.session.Description;
import dev.skewer.adapter.sql.session.Outcome;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.adapter.sql.session.StatementKinds;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Watch;
import dev.skewer.node.data.arrow.ArrowEncoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.QueryContext;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightInfo;
import org.apache.arrow.flight.FlightProducer;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.PutResult;
import org.apache.arrow.flight.Result;
import org.apache.arrow.flight.SchemaResult;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.pojo.Schema;

/**
 * Runs Flight SQL's statements. A query starts when its ticket is presented, so one that is never
 * fetched costs nothing; any other statement runs at once, since not every client fetches for it.
 */
final class StatementProducer extends CatalogProducer {
  private static final int MAX_HANDLES = 100_000;
  private static final Duration HANDLE_EXPIRY = Duration.ofHours(12);
  private static final long POLL_NANOS = 200_000;

  /** Many clients refuse a message of more than 4 MB. */
  private static final long MESSAGE_BYTES = 1 << 20;

  /** Clients take a prepared statement without columns for an update. */
  private static final List<Field> UNKNOWN_COLUMNS =
      List.of(new Field("unknown", ColumnType.VARCHAR, true));

  /** A statement with a list of parameter values for each time it is to run. */
  private record Bound(User user, String sql, List<List<?>> rows) {}

  private final Cache<String, Bound> handles =
      CacheBuilder.newBuilder().expireAfterAccess(HANDLE_EXPIRY).maximumSize(MAX_HANDLES).build();

  StatementProducer(FlightClients clients) {
    super(clients);
  }

  @Override
  public FlightInfo getFlightInfoStatement(
      FlightSql.CommandStatementQuery command, CallContext call, FlightDescriptor descriptor) {
    return info(unbound(command.getQuery(), call), call, descriptor);
  }

  @Override
  public FlightInfo getFlightInfoPreparedStatement(
      FlightSql.CommandPreparedStatementQuery command,
      CallContext call,
      FlightDescriptor descriptor) {
    return info(find(command.getPreparedStatementHandle(), call), call, descriptor);
  }

  @Override
  public SchemaResult getSchemaStatement(
      FlightSql.CommandStatementQuery command, CallContext call, FlightDescriptor descriptor) {
    return new SchemaResult(schema(session(call).describe(command.getQuery(), null).fields()));
  }

  @Override
  public SchemaResult getSchemaPreparedStatement(
      FlightSql.CommandPreparedStatementQuery command,
      CallContext call,
      FlightDescriptor descriptor) {
    return new SchemaResult(
        schema(
            session(call)
                .describe(find(command.getPreparedStatementHandle(), call).sql, null)
                .fields()));
  }

  private FlightInfo info(Bound statement, CallContext call, FlightDescriptor descriptor) {
    Description description =
        session(call).describe(statement.sql, Iterables.getFirst(statement.rows, null));
    if (!description.returnsRows()) {
      update(statement, call);
    } else if (statement.rows.size() > 1) {
      throw SqlState.NOT_SUPPORTED.error("a query takes one row of parameters");
    }
    ByteString ticket = description.returnsRows() ? keep(statement) : ByteString.EMPTY;
    return generateFlightInfo(
        FlightSql.TicketStatementQuery.newBuilder().setStatementHandle(ticket).build(),
        descriptor,
        schema(description.fields()));
  }

  @Override
  public void getStreamStatement(
      FlightSql.TicketStatementQuery ticket,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    if (ticket.getStatementHandle().isEmpty()) {
      send(schema(List.of()), List.of(), out);
      return;
    }
    Bound query = find(ticket.getStatementHandle(), call);
    handles.invalidate(ticket.getStatementHandle().toStringUtf8());
    if (query.rows.isEmpty()) {
      send(schema(session(call).describe(query.sql, null).fields()), List.of(), out);
      return;
    }
    QueryContext context = session(call).newStatement();
    try (Watch unused = new Watch(out::isCancelled, context::cancel)) {
      stream(
          (Outcome.Rows) session(call).execute(query.sql, query.rows.get(0), context),
          context,
          out);
    }
    out.completed();
  }

  private static void stream(
      Outcome.Rows rows, QueryContext context, FlightProducer.ServerStreamListener out) {
    List<ColumnType> types = Field.types(FixedScale.of(rows.fields()));
    try (BatchStream batches = rows.batches();
        VectorSchemaRoot root =
            VectorSchemaRoot.create(schema(rows.fields()), ArrowMemory.allocator())) {
      out.start(root);
      for (Batch batch = batches.next(); batch != null; batch = batches.next()) {
        Batch whole = FixedScale.of(batch, rows.fields()).materialized();
        long parts = 1 + whole.wireBytes(types) / MESSAGE_BYTES;
        for (Batch part : whole.split((int) Math.max(1, whole.size() / parts))) {
          // Flight would buffer without bound.
          while (!out.isReady()) {
            context.check();
            LockSupport.parkNanos(POLL_NANOS);
          }
          ArrowEncoder.fill(root, part.materialized(), types);
          out.putNext();
        }
      }
    }
  }

  @Override
  public void createPreparedStatement(
      FlightSql.ActionCreatePreparedStatementRequest request,
      CallContext call,
      FlightProducer.StreamListener<Result> out) {
    Description description = session(call).describe(request.getQuery(), null);
    List<Field> parameters = new ArrayList<>();
    for (int i = 0; i < description.parameters(); i++) {
      ColumnType type = description.parameterTypes().getOrDefault(i, ColumnType.VARCHAR);
      parameters.add(new Field("?" + (i + 1), type, true));
    }
    FlightSql.ActionCreatePreparedStatementResult result =
        FlightSql.ActionCreatePreparedStatementResult.newBuilder()
            .setPreparedStatementHandle(keep(unbound(request.getQuery(), call)))
            .setDatasetSchema(
                bytes(
                    schema(
                        description.returnsRows() && description.fields().isEmpty()
                            ? UNKNOWN_COLUMNS
                            : description.fields())))
            .setParameterSchema(bytes(schema(parameters)))
            .build();
    out.onNext(new Result(Any.pack(result).toByteArray()));
    out.onCompleted();
  }

  @Override
  public void closePreparedStatement(
      FlightSql.ActionClosePreparedStatementRequest request,
      CallContext call,
      FlightProducer.StreamListener<Result> out) {
    handles.invalidate(request.getPreparedStatementHandle().toStringUtf8());
    out.onCompleted();
  }

  @Override
  public Runnable acceptPutPreparedStatementQuery(
      FlightSql.CommandPreparedStatementQuery command,
      CallContext call,
      FlightStream in,
      FlightProducer.StreamListener<PutResult> out) {
    return () -> {
      ByteString handle = command.getPreparedStatementHandle();
      handles.put(handle.toStringUtf8(), bind(find(handle, call), in));
      out.onCompleted();
    };
  }

  @Override
  public Runnable acceptPutStatement(
      FlightSql.CommandStatementUpdate command,
      CallContext call,
      FlightStream in,
      FlightProducer.StreamListener<PutResult> out) {
    return () -> report(update(unbound(command.getQuery(), call), call), out);
  }

  @Override
  public Runnable acceptPutPreparedStatementUpdate(
      FlightSql.CommandPreparedStatementUpdate command,
      CallContext call,
      FlightStream in,
      FlightProducer.StreamListener<PutResult> out) {
    return () ->
        report(update(bind(find(command.getPreparedStatementHandle(), call), in), call), out);
  }

  @Override
  public Runnable acceptPutStatementBulkIngest(
      FlightSql.CommandStatementIngest command,
      CallContext call,
      FlightStream in,
      FlightProducer.StreamListener<PutResult> out) {
    return () -> report(new Ingestion(command, clients.of(call), call).run(in), out);
  }

  private long update(Bound statement, CallContext call) {
    clients.of(call).checkLasts(statement.sql);
    long count = 0;
    int together =
        StatementKinds.takesBatches(statement.sql) ? Math.max(1, statement.rows.size()) : 1;
    for (List<? extends List<?>> batch : Lists.partition(statement.rows, together)) {
      QueryContext context = session(call).newStatement();
      if (call.isCancelled()) {
        context.cancel();
      }
      try (Watch unused = new Watch(call::isCancelled, context::cancel)) {
        Outcome outcome = session(call).executeAll(statement.sql, batch, context);
        if (outcome instanceof Outcome.Rows rows) {
          rows.batches().drain(unread -> {});
        } else {
          count += ((Outcome.Count) outcome).rows();
        }
      }
    }
    return count;
  }

  private static void report(long count, FlightProducer.StreamListener<PutResult> out) {
    byte[] result =
        FlightSql.DoPutUpdateResult.newBuilder().setRecordCount(count).build().toByteArray();
    try (ArrowBuf buffer = ArrowMemory.allocator().buffer(result.length)) {
      buffer.writeBytes(result);
      out.onNext(PutResult.metadata(buffer));
      out.onCompleted();
    }
  }

  /**
   * Without columns the statement runs once, and with columns once for each row, so perhaps never.
   */
  private static Bound bind(Bound statement, FlightStream in) {
    List<List<?>> rows = new ArrayList<>();
    while (in.next()) {
      rows.addAll(ArrowValues.rows(in));
    }
    return new Bound(
        statement.user,
        statement.sql,
        rows.isEmpty() && in.getSchema().getFields().isEmpty() ? List.of(List.of()) : rows);
  }

  private Bound unbound(String sql, CallContext call) {
    return new Bound(clients.of(call).user(), sql, List.of(List.of()));
  }

  private ByteString keep(Bound statement) {
    String handle = UUID.randomUUID().toString();
    handles.put(handle, statement);
    return ByteString.copyFromUtf8(handle);
  }

  private Bound find(ByteString handle, CallContext call) {
    Bound statement = handles.getIfPresent(handle.toStringUtf8());
    if (statement == null || !statement.user.equals(clients.of(call).user())) {
      throw SqlState.UNKNOWN_OBJECT.error("the statement has been closed, fetched or forgotten");
    }
    return statement;
  }

  private Session session(CallContext call) {
    return clients.of(call).session();
  }

  private static ByteString bytes(Schema schema) {
    return ByteString.copyFrom(schema.serializeAsMessage());
  }
}
