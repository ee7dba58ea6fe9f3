package dev.skewer.jdbc.server.avatica;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.jdbc.wire.WireValues;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.avatica.proto.Common;
import org.apache.calcite.avatica.proto.Requests;

/** A parsed request: one of Avatica's messages, or a row of values for one that Skewer adds. */
record Call(String kind, Message message) {
  private static final Map<String, Message> KNOWN =
      Stream.<Message>of(
              Requests.OpenConnectionRequest.getDefaultInstance(),
                  Requests.CloseConnectionRequest.getDefaultInstance(),
              Requests.ConnectionSyncRequest.getDefaultInstance(),
                  Requests.CreateStatementRequest.getDefaultInstance(),
              Requests.CloseStatementRequest.getDefaultInstance(),
                  Requests.PrepareRequest.getDefaultInstance(),
              Requests.ExecuteRequest.getDefaultInstance(),
                  Requests.PrepareAndExecuteRequest.getDefaultInstance(),
              Requests.ExecuteBatchRequest.getDefaultInstance(),
                  Requests.PrepareAndExecuteBatchRequest.getDefaultInstance(),
              Requests.FetchRequest.getDefaultInstance(),
                  Requests.CommitRequest.getDefaultInstance(),
              Requests.RollbackRequest.getDefaultInstance(),
                  Requests.DatabasePropertyRequest.getDefaultInstance(),
              Requests.CatalogsRequest.getDefaultInstance(),
                  Requests.SchemasRequest.getDefaultInstance(),
              Requests.TablesRequest.getDefaultInstance(),
                  Requests.TableTypesRequest.getDefaultInstance(),
              Requests.ColumnsRequest.getDefaultInstance(),
                  Requests.TypeInfoRequest.getDefaultInstance())
          .collect(Collectors.toMap(message -> Envelope.of(message).kind(), message -> message));

  static Call of(Envelope envelope) throws InvalidProtocolBufferException {
    Message example =
        envelope.kind().startsWith(Envelope.EXTENSION)
            ? Common.Row.getDefaultInstance()
            : KNOWN.get(envelope.kind());
    if (example == null) {
      throw unknown();
    }
    return new Call(envelope.kind(), example.getParserForType().parseFrom(envelope.body()));
  }

  static SkewerException unknown() {
    return SqlState.PROTOCOL_VIOLATION.error("the server does not know this request");
  }

  String connectionId() {
    if (message instanceof Common.Row) {
      return argument(0, String.class);
    } else if (message instanceof Requests.ExecuteRequest request) {
      return request.getStatementHandle().getConnectionId();
    }
    return (String)
        message.getField(message.getDescriptorForType().findFieldByName("connection_id"));
  }

  <T> T argument(int index, Class<T> type) {
    Common.Row row = (Common.Row) message;
    Object value =
        index < row.getValueCount()
            ? WireValues.decode(row.getValue(index).getScalarValue())
            : null;
    if (value == null || !type.isInstance(value)) {
      throw unknown();
    }
    return type.cast(value);
  }

  List<?> argumentsFrom(int index) {
    return Arrays.stream(WireValues.decodeRow((Common.Row) message)).skip(index).toList();
  }
}
