package dev.skewer.tests.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Throwables;
import com.google.protobuf.ByteString;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Users;
import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.node.file.AllowedFolders;
import dev.skewer.tests.Cli;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.avatica.proto.Requests;
import org.apache.calcite.avatica.proto.Responses;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a server refuses. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SafetyTest {
  private Path home;
  private Path data;
  private SkewerServer guarded;
  private SkewerServer open;

  @BeforeAll
  void start(@TempDir Path folder) throws IOException, SQLException {
    home = folder;
    data = Files.createDirectory(home.resolve("data"));
    Path outside = Files.createDirectories(home.resolve("data-private/inner"));
    Files.writeString(data.resolve("a.csv"), "n\n1\n");
    Files.writeString(home.resolve("data-private/b.csv"), "n\n2\n");
    Files.createSymbolicLink(data.resolve("link.csv"), home.resolve("data-private/b.csv"));
    Files.createSymbolicLink(data.resolve("door"), outside);
    Files.createSymbolicLink(data.resolve("broken.csv"), outside.resolve("new.csv"));
    Path users = data.resolve("users.csv");
    for (Role role : Role.values()) {
      Users.save(users, new User(role.toString(), role), "open-sesame");
    }
    guarded =
        Servers.onLoopback()
            .database("jdbc:skewer:" + data.resolve("db"))
            .users(users)
            .allow(data)
            .start();
    open = Servers.onLoopback().start();
  }

  @AfterAll
  void stop() {
    guarded.close();
    open.close();
  }

  private String as(Servers.Client client, String user) {
    return client.url(guarded, user, "open-sesame");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--listen", "--flight-sql"})
  void beyondLoopbackItNeedsUsers(String option) {
    Cli result = Cli.run("server", option, "0.0.0.0:0");
    assertThat(result.exit()).isEqualTo(1);
    assertThat(result.err()).contains("--users");
  }

  @Test
  void beyondLoopbackANodeNeedsTheSecret() throws Exception {
    ProcessBuilder node =
        Cli.process("node", "--dir", home.resolve("node").toString(), "--listen", "0.0.0.0:0");
    node.environment().remove("SKEWER_CLUSTER_SECRET");
    Cli result = Cli.of(node.start());
    assertThat(result.exit()).isEqualTo(1);
    assertThat(result.err()).contains("set SKEWER_CLUSTER_SECRET first");
  }

  @Test
  void passwordsAreKeptOnlyAsHashes() throws IOException {
    assertThat(data.resolve("users.csv")).content().doesNotContain("open-sesame");
    Path plain = Files.writeString(home.resolve("plain"), "ada:admin:open-sesame\n");
    assertThatThrownBy(() -> Servers.onLoopback().users(plain).start())
        .hasMessageContaining("line 1: the password is not a hash")
        .hasMessageNotContaining("sesame");
  }

  @ParameterizedTest
  @EnumSource
  void strangersStayOut(Servers.Client client) throws SQLException {
    assertThat(Servers.run(as(client, "read-only"), "SELECT 1")).containsExactly("1");
    for (String url :
        List.of(
            client.url(guarded),
            client.url(guarded, "admin", "guess"),
            client.url(guarded, "nobody", "open-sesame"))) {
      assertThatThrownBy(() -> Servers.run(url, "SELECT 1"))
          .satisfies(
              e -> assertThat(Throwables.getStackTraceAsString(e)).containsPattern("401|password"));
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReaderCannotWrite(Servers.Client client) throws SQLException {
    String table = "t_" + client;
    Servers.run(as(client, "writer"), "CREATE TABLE " + table + " AS SELECT 1 AS n");
    for (String sql :
        List.of(
            "DROP TABLE " + table,
            "INSERT INTO " + table + " VALUES (2)",
            "SELECT 1 AS n INTO other",
            "EXPLAIN ANALYZE DROP TABLE " + table,
            "COPY " + table + " FROM '" + data + "/a.csv'",
            "COPY (SELECT 1) TO '" + data + "/out.csv'")) {
      assertThatThrownBy(() -> Servers.run(as(client, "read-only"), sql))
          .as(sql)
          .hasMessageContaining("needs the role writer");
    }
    assertThat(Servers.run(as(client, "read-only"), "SELECT n FROM " + table)).containsExactly("1");
  }

  @ParameterizedTest
  @EnumSource
  void filesAreReachedOnlyInAllowedFolders(Servers.Client client) throws SQLException {
    String admin = as(client, "admin");
    assertThat(Servers.run(admin, "SELECT n FROM '" + data + "/../data/a.csv'"))
        .containsExactly("1");
    for (String path :
        List.of(
            "-private/b.csv",
            "/../data-private/b.csv",
            "/link.csv",
            "/door/../b.csv",
            "/door/new.csv",
            "/broken.csv",
            "/none/../link.csv",
            "/users.csv",
            "/db/catalog.sqlite")) {
      for (String sql :
          List.of(
              "SELECT * FROM '" + data + path + "'",
              "COPY (SELECT 3 AS n) TO '" + data + path + "'")) {
        assertThatThrownBy(() -> Servers.run(admin, sql))
            .as(sql)
            .hasMessageContaining("not among the files that the server allows");
      }
    }
    assertThatThrownBy(() -> Servers.run(client.url(open), "SELECT n FROM '" + data + "/a.csv'"))
        .hasMessageContaining("without --allow");
  }

  @Test
  void aPageOfAnotherOriginIsRefused() throws Exception {
    Envelope request =
        Envelope.of(Requests.OpenConnectionRequest.newBuilder().setConnectionId("page").build());
    for (String origin : List.of("https://example.org", "null", "http://127.0.0.1:1")) {
      assertThat(post(request, origin).statusCode()).isEqualTo(403);
    }
    assertThat(post(request, open.httpUrl()).statusCode()).isEqualTo(200);
  }

  @Test
  void aForeignNameForLoopbackIsRefused() throws IOException {
    try (Socket socket =
        new Socket(InetAddress.getLoopbackAddress(), URI.create(open.httpUrl()).getPort())) {
      socket
          .getOutputStream()
          .write(
              "POST / HTTP/1.1\r\nHost: example.org\r\nOrigin: http://example.org\r\nContent-Length: 0\r\n\r\n"
                  .getBytes(UTF_8));
      assertThat(new String(socket.getInputStream().readNBytes(12), UTF_8))
          .isEqualTo("HTTP/1.1 403");
    }
  }

  @Test
  void aClientNamesNoClassAndSeesNoStackTrace() throws Exception {
    HttpResponse<byte[]> response =
        post(new Envelope("java.lang.Thread", ByteString.EMPTY), open.httpUrl());
    Responses.ErrorResponse error =
        Responses.ErrorResponse.parseFrom(Envelope.parse(response.body()).body());
    assertThat(error.getErrorMessage()).isEqualTo("the server does not know this request");
    assertThat(error.getExceptionsList()).isEmpty();
    assertThatThrownBy(
            () -> DriverManager.getConnection(open.jdbcUrl() + ";factory=java.lang.Thread"))
        .hasMessageContaining("takes only the properties");
  }

  @Test
  void anInternalErrorGoesOnlyToTheLog() {
    List<Throwable> log = new ArrayList<>();
    RuntimeException fault = new IllegalStateException("the secret is sesame");
    try (Session owner = new Session(new Target(null, 1, List.of(), 0))) {
      Gate gate = new Gate(owner, Users.none(), new AllowedFolders(List.of(), List.of()), log::add);
      assertThat(gate.forClient(fault)).hasMessageNotContaining("sesame").hasNoCause();
    }
    assertThat(log).containsExactly(fault);
  }

  @Test
  void calcitesPropertiesHaveNoEffect() throws SQLException {
    String url =
        Servers.Client.AVATICA.url(open)
            + ";lex=MYSQL;caseSensitive=true;parserFactory=no.Such#CLASS;model=inline:x";
    assertThat(Servers.run(url, "SELECT \"N\" FROM (SELECT 1 AS n) t")).containsExactly("1");
  }

  @Test
  void aConnectionsUrlKeepsNoPassword() throws SQLException {
    try (Connection connection =
        DriverManager.getConnection(as(Servers.Client.SKEWER, "read-only"))) {
      assertThat(connection.getMetaData().getURL()).isEqualTo(guarded.jdbcUrl());
      assertThat(connection.getMetaData().getUserName()).isEqualTo("read-only");
      assertThat(connection.getMetaData().isReadOnly()).isTrue();
    }
  }

  private HttpResponse<byte[]> post(Envelope request, String origin) throws Exception {
    return HttpClient.newHttpClient()
        .send(
            HttpRequest.newBuilder(URI.create(open.httpUrl()))
                .version(HttpClient.Version.HTTP_1_1)
                .header("Origin", origin)
                .POST(HttpRequest.BodyPublishers.ofByteArray(request.toBytes()))
                .build(),
            HttpResponse.BodyHandlers.ofByteArray());
  }
}
