package dev.skewer.tests.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Users;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.arrow.adbc.core.AdbcConnection;
import org.apache.arrow.adbc.core.AdbcDatabase;
import org.apache.arrow.adbc.core.AdbcDriver;
import org.apache.arrow.adbc.core.AdbcStatement;
import org.apache.arrow.adbc.driver.flightsql.FlightSqlConnectionProperties;
import org.apache.arrow.adbc.driver.flightsql.FlightSqlDriver;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.AsyncPutListener;
import org.apache.arrow.flight.CallOption;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.Location;
import org.apache.arrow.flight.auth2.BasicAuthCredentialWriter;
import org.apache.arrow.flight.grpc.CredentialCallOption;
import org.apache.arrow.flight.sql.FlightSqlClient;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandStatementIngest.TableDefinitionOptions;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandStatementIngest.TableDefinitionOptions.TableExistsOption;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandStatementIngest.TableDefinitionOptions.TableNotExistOption;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.dictionary.Dictionary;
import org.apache.arrow.vector.dictionary.DictionaryProvider;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.DictionaryEncoding;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** ADBC for Java, and Arrow's own Flight SQL client, against a server that has users. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class AdbcTest {
  private final BufferAllocator memory = new RootAllocator();
  private SkewerServer server;
  private Db db;

  @BeforeAll
  void start(@TempDir Path folder) throws SQLException, IOException {
    Path users = folder.resolve("users");
    Users.save(users, new User("writer", Role.WRITER), "secret");
    Users.save(users, new User("reader", Role.READ_ONLY), "secret");
    server = Servers.onLoopback().users(users).start();
    db = new Db(Servers.Client.SKEWER.url(server, "writer", "secret"));
  }

  @AfterAll
  void stop() {
    db.close();
    server.close();
  }

  private Location location() {
    return Location.forGrpcInsecure("127.0.0.1", URI.create(server.flightSqlUrl()).getPort());
  }

  /** It gives the password with each call, and keeps neither the token nor the cookie. */
  private final class Plain implements AutoCloseable {
    final FlightSqlClient sql =
        new FlightSqlClient(FlightClient.builder(memory, location()).build());
    final CallOption user;

    Plain(String name) {
      user = new CredentialCallOption(new BasicAuthCredentialWriter(name, "secret"));
    }

    long ingest(
        VectorSchemaRoot rows,
        String table,
        TableNotExistOption missing,
        TableExistsOption present) {
      TableDefinitionOptions modes =
          TableDefinitionOptions.newBuilder().setIfNotExist(missing).setIfExists(present).build();
      return sql.executeIngest(
          rows, new FlightSqlClient.ExecuteIngestOptions(table, modes, null, null, null), user);
    }

    @Override
    public void close() throws IOException {
      try {
        sql.close();
      } catch (Exception e) {
        throw new IOException(e);
      }
    }
  }

  private VectorSchemaRoot ids(String column, int... values) {
    IntVector ids = new IntVector(column, memory);
    IntStream.range(0, values.length).forEach(row -> ids.setSafe(row, values[row]));
    ids.setValueCount(values.length);
    return VectorSchemaRoot.of(ids);
  }

  @Test
  void ingestionInEachMode() throws IOException {
    TableNotExistOption create = TableNotExistOption.TABLE_NOT_EXIST_OPTION_CREATE;
    TableNotExistOption mustExist = TableNotExistOption.TABLE_NOT_EXIST_OPTION_FAIL;
    TableExistsOption append = TableExistsOption.TABLE_EXISTS_OPTION_APPEND;
    TableExistsOption replace = TableExistsOption.TABLE_EXISTS_OPTION_REPLACE;
    TableExistsOption mustBeNew = TableExistsOption.TABLE_EXISTS_OPTION_FAIL;
    String name = "my \"ids\"";
    String all = "SELECT id FROM \"my \"\"ids\"\"\"";
    try (Plain writer = new Plain("writer");
        Plain reader = new Plain("reader");
        VectorSchemaRoot rows = ids("id", 1, 2);
        VectorSchemaRoot other = ids("di", 9)) {
      assertThatThrownBy(() -> reader.ingest(rows, name, create, append))
          .hasMessageContaining("42501");
      assertThatThrownBy(() -> writer.ingest(rows, name, mustExist, append))
          .hasMessageContaining("42P01");
      assertThatThrownBy(() -> writer.ingest(rows, name, mustExist, replace))
          .hasMessageContaining("42P01");
      assertThat(writer.ingest(rows, name, create, mustBeNew)).isEqualTo(2);
      assertThatThrownBy(() -> writer.ingest(rows, name, create, mustBeNew))
          .hasMessageContaining("42P07");
      assertThatThrownBy(() -> writer.ingest(other, name, create, append))
          .hasMessageContaining("no column di");
      writer.ingest(rows, name, create, append);
      assertThat(db.sortedRows(all)).containsExactly("1", "1", "2", "2");
      writer.ingest(rows, name, mustExist, replace);
      assertThat(db.sortedRows(all)).containsExactly("1", "2");

      db.run(
          "CREATE TABLE keyed (note VARCHAR DEFAULT 'x', id BIGINT PRIMARY KEY)",
          "INSERT INTO keyed (id) VALUES (2)");
      assertThatThrownBy(() -> writer.ingest(rows, "keyed", mustExist, append))
          .hasMessageContaining("23505");
      assertThat(db.rows("SELECT * FROM keyed")).containsExactly("x,2");
    }
  }

  @Test
  void aSettingThatWouldBeLostIsRefused() throws IOException {
    try (Plain client = new Plain("reader")) {
      assertThatThrownBy(() -> client.sql.executeUpdate("SET memory_limit = '1GB'", client.user))
          .hasMessageContaining("bearer token or the cookie");
    }
  }

  @Test
  void parametersMayBeDictionaryEncodedOrNone() throws Exception {
    db.run("CREATE TABLE flags (flag VARCHAR)");
    DictionaryEncoding encoding = new DictionaryEncoding(1, false, new ArrowType.Int(32, true));
    try (Plain writer = new Plain("writer");
        FlightClient raw = FlightClient.builder(memory, location()).build();
        VarCharVector words = new VarCharVector("words", memory);
        IntVector indexes =
            new IntVector("flag", new FieldType(true, encoding.getIndexType(), encoding), memory)) {
      words.setSafe(0, "NO".getBytes(StandardCharsets.UTF_8));
      words.setValueCount(1);
      byte[] answer =
          raw.doAction(
                  new Action(
                      "CreatePreparedStatement",
                      Any.pack(
                              FlightSql.ActionCreatePreparedStatementRequest.newBuilder()
                                  .setQuery("INSERT INTO flags VALUES (?)")
                                  .build())
                          .toByteArray()),
                  writer.user)
              .next()
              .getBody();
      ByteString handle =
          Any.parseFrom(answer)
              .unpack(FlightSql.ActionCreatePreparedStatementResult.class)
              .getPreparedStatementHandle();
      FlightDescriptor update =
          FlightDescriptor.command(
              Any.pack(
                      FlightSql.CommandPreparedStatementUpdate.newBuilder()
                          .setPreparedStatementHandle(handle)
                          .build())
                  .toByteArray());
      indexes.setSafe(1, 0);
      for (int rows : List.of(2, 0)) {
        VectorSchemaRoot root = VectorSchemaRoot.of(indexes);
        root.setRowCount(rows);
        FlightClient.ClientStreamListener put =
            raw.startPut(
                update,
                root,
                new DictionaryProvider.MapDictionaryProvider(new Dictionary(words, encoding)),
                new AsyncPutListener(),
                writer.user);
        put.putNext();
        put.completed();
        put.getResult();
      }
    }
    assertThat(db.sortedRows("SELECT * FROM flags")).containsExactly("NO", "null");
  }

  @Test
  void adbcListsTablesAndRunsPreparedStatements() throws Exception {
    db.run("CREATE TABLE stars AS SELECT n AS id, n * 2 AS twice FROM generate_series(1, 5) g(n)");
    Map<String, Object> options = new HashMap<>();
    AdbcDriver.PARAM_URI.set(options, server.flightSqlUrl());
    AdbcDriver.PARAM_USERNAME.set(options, "writer");
    AdbcDriver.PARAM_PASSWORD.set(options, "secret");
    FlightSqlConnectionProperties.WITH_COOKIE_MIDDLEWARE.set(
        options, !Boolean.getBoolean("nocookie"));
    try (AdbcDatabase database = new FlightSqlDriver(memory).open(options);
        AdbcConnection connection = database.connect();
        AdbcStatement statement = connection.createStatement();
        VectorSchemaRoot id = ids("id", 4)) {
      try (ArrowReader objects =
          connection.getObjects(
              AdbcConnection.GetObjectsDepth.ALL, null, "public", "stars", null, null)) {
        assertThat(objects.loadNextBatch()).isTrue();
        assertThat(objects.getVectorSchemaRoot().contentToTSVString())
            .contains("public", "stars", "twice");
      }
      statement.setSqlQuery("SELECT twice FROM stars WHERE id = ?");
      statement.prepare();
      statement.bind(id);
      try (AdbcStatement.QueryResult result = statement.executeQuery()) {
        assertThat(result.getReader().loadNextBatch()).isTrue();
        assertThat(result.getReader().getVectorSchemaRoot().contentToTSVString())
            .isEqualTo("twice\n8\n");
      }
    }
  }
}
