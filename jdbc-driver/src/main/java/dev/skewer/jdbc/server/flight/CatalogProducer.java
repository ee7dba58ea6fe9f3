package dev.skewer.jdbc.server.flight;

import com.google.protobuf.Any;
import com.google.protobuf.Message;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.driver.Listings;
import dev.skewer.jdbc.driver.Vocabulary;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.jdbc.wire.Listing;
import dev.skewer.jdbc.wire.Product;
import dev.skewer.node.data.arrow.ArrowEncoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.file.arrow.ArrowFileEncoder;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightEndpoint;
import org.apache.arrow.flight.FlightProducer;
import org.apache.arrow.flight.Ticket;
import org.apache.arrow.flight.sql.BasicFlightSqlProducer;
import org.apache.arrow.flight.sql.FlightSqlColumnMetadata;
import org.apache.arrow.flight.sql.SqlInfoBuilder;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.pojo.Schema;
import org.apache.calcite.schema.Schemas;

/** Answers what Flight SQL asks about the database, from the same listings as JDBC. */
abstract class CatalogProducer extends BasicFlightSqlProducer {
  final FlightClients clients;

  CatalogProducer(FlightClients clients) {
    this.clients = clients;
  }

  /** Every column may be NULL, so that a result always has the schema that was announced. */
  static Schema schema(List<Field> fields) {
    return new Schema(
        FixedScale.of(fields).stream()
            .map(
                field ->
                    ArrowEncoder.published(
                        field.name(), field.type(), true, false, metadata(field.type())))
            .toList());
  }

  private static Map<String, String> metadata(ColumnType type) {
    return new FlightSqlColumnMetadata.Builder()
        .typeName(type.sqlName())
        .precision(JdbcValues.precision(type))
        .scale(JdbcValues.scale(type))
        .build()
        .getMetadataMap();
  }

  @Override
  protected <T extends Message> List<FlightEndpoint> determineEndpoints(
      T request, FlightDescriptor descriptor, Schema schema) {
    return List.of(new FlightEndpoint(new Ticket(Any.pack(request).toByteArray())));
  }

  @Override
  public void getStreamSqlInfo(
      FlightSql.CommandGetSqlInfo command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    new SqlInfoBuilder()
        .withFlightSqlServerName(Product.NAME)
        .withFlightSqlServerVersion(Product.VERSION)
        .withFlightSqlServerArrowVersion("20.0.0")
        .withFlightSqlServerReadOnly(clients.of(call).user().role() == Role.READ_ONLY)
        .withFlightSqlServerSql(true)
        .withFlightSqlServerSubstrait(false)
        .withFlightSqlServerTransaction(
            FlightSql.SqlSupportedTransaction.SQL_SUPPORTED_TRANSACTION_NONE)
        .withFlightSqlServerCancel(false)
        .withFlightSqlServerBulkIngestion(true)
        .withFlightSqlServerBulkIngestionTransaction(false)
        .withSqlDdlCatalog(false)
        .withSqlDdlSchema(false)
        .withSqlDdlTable(true)
        .withSqlIdentifierCase(
            FlightSql.SqlSupportedCaseSensitivity.SQL_CASE_SENSITIVITY_CASE_INSENSITIVE)
        .withSqlQuotedIdentifierCase(
            FlightSql.SqlSupportedCaseSensitivity.SQL_CASE_SENSITIVITY_CASE_INSENSITIVE)
        .withSqlIdentifierQuoteChar("\"")
        .withSqlSearchStringEscape("\\")
        .withSqlExtraNameCharacters("")
        .withSqlSchemaTerm("schema")
        .withSqlCatalogTerm("catalog")
        .withSqlProcedureTerm("procedure")
        .withSqlAllTablesAreSelectable(true)
        .withSqlTransactionsSupported(false)
        .withSqlDefaultTransactionIsolation(Connection.TRANSACTION_NONE)
        .withSqlNullOrdering(FlightSql.SqlNullOrdering.SQL_NULLS_SORTED_HIGH)
        .withSqlKeywords(Vocabulary.KEYWORDS.toArray(String[]::new))
        .withSqlNumericFunctions(Vocabulary.NUMERIC_FUNCTIONS.toArray(String[]::new))
        .withSqlStringFunctions(Vocabulary.STRING_FUNCTIONS.toArray(String[]::new))
        .withSqlSystemFunctions(Vocabulary.SYSTEM_FUNCTIONS.toArray(String[]::new))
        .withSqlDatetimeFunctions(Vocabulary.TIME_FUNCTIONS.toArray(String[]::new))
        .send(command.getInfoList(), out);
  }

  @Override
  public void getStreamTypeInfo(
      FlightSql.CommandGetXdbcTypeInfo command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    List<List<?>> rows = new ArrayList<>();
    for (List<?> type : listings(call).rows(Listing.TYPE_INFO, List.of())) {
      if (!command.hasDataType() || Objects.equals(type.get(1), command.getDataType())) {
        // Flight SQL requires sql_data_type, which JDBC leaves unused.
        List<Object> row = new ArrayList<>(type);
        row.set(15, type.get(1));
        rows.add(row);
      }
    }
    send(Schemas.GET_TYPE_INFO_SCHEMA, rows, out);
  }

  @Override
  public void getStreamCatalogs(CallContext call, FlightProducer.ServerStreamListener out) {
    // ADBC looks for schemas only within catalogs, so there is one without a name.
    send(Schemas.GET_CATALOGS_SCHEMA, List.of(List.of("")), out);
  }

  @Override
  public void getStreamSchemas(
      FlightSql.CommandGetDbSchemas command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    String pattern = command.hasDbSchemaFilterPattern() ? command.getDbSchemaFilterPattern() : null;
    List<List<?>> schemas =
        listings(call).rows(Listing.SCHEMAS, Arrays.asList(command.getCatalog(), pattern));
    send(
        Schemas.GET_SCHEMAS_SCHEMA,
        schemas.stream().map(row -> Arrays.asList(null, row.get(0))).toList(),
        out);
  }

  @Override
  public void getStreamTables(
      FlightSql.CommandGetTables command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    String schemas = command.hasDbSchemaFilterPattern() ? command.getDbSchemaFilterPattern() : null;
    String names = command.hasTableNameFilterPattern() ? command.getTableNameFilterPattern() : null;
    List<String> types = command.getTableTypesCount() > 0 ? command.getTableTypesList() : null;
    List<List<?>> rows = new ArrayList<>();
    for (Listings.Entry entry :
        listings(call).tables(schemas, names, types, command.getIncludeSchema()).toList()) {
      if (command.getCatalog().isEmpty()) {
        byte[] columns =
            ArrowFileEncoder.schemaOf(FixedScale.of(entry.table().fields())).serializeAsMessage();
        rows.add(Arrays.asList(null, entry.schema(), entry.name(), entry.type(), columns));
      }
    }
    boolean full = command.getIncludeSchema();
    send(full ? Schemas.GET_TABLES_SCHEMA : Schemas.GET_TABLES_SCHEMA_NO_SCHEMA, rows, out);
  }

  @Override
  public void getStreamTableTypes(CallContext call, FlightProducer.ServerStreamListener out) {
    send(Schemas.GET_TABLE_TYPES_SCHEMA, listings(call).rows(Listing.TABLE_TYPES, List.of()), out);
  }

  @Override
  public void getStreamPrimaryKeys(
      FlightSql.CommandGetPrimaryKeys command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    String schema = command.hasDbSchema() ? command.getDbSchema() : null;
    List<String> table = Arrays.asList(command.getCatalog(), schema, command.getTable());
    send(Schemas.GET_PRIMARY_KEYS_SCHEMA, listings(call).rows(Listing.PRIMARY_KEYS, table), out);
  }

  @Override
  public void getStreamExportedKeys(
      FlightSql.CommandGetExportedKeys command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    send(Schemas.GET_EXPORTED_KEYS_SCHEMA, List.of(), out);
  }

  @Override
  public void getStreamImportedKeys(
      FlightSql.CommandGetImportedKeys command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    send(Schemas.GET_IMPORTED_KEYS_SCHEMA, List.of(), out);
  }

  @Override
  public void getStreamCrossReference(
      FlightSql.CommandGetCrossReference command,
      CallContext call,
      FlightProducer.ServerStreamListener out) {
    send(Schemas.GET_CROSS_REFERENCE_SCHEMA, List.of(), out);
  }

  private Listings listings(CallContext call) {
    FlightClients.Client client = clients.of(call);
    return new Listings(client.session(), client.user().name());
  }

  static void send(
      Schema schema, List<? extends List<?>> rows, FlightProducer.ServerStreamListener out) {
    try (VectorSchemaRoot root = VectorSchemaRoot.create(schema, ArrowMemory.allocator())) {
      ArrowValues.fill(root, rows);
      out.start(root);
      out.putNext();
      out.completed();
    }
  }
}
