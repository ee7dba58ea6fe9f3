package dev.skewer.tests.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Users;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Base64;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** What the console's page asks of a server with users, and what others may not ask. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ConsoleRoutesTest {
  private static final String[] TAB = {"Skewer-Tab", "one"};

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private SkewerServer server;

  @BeforeAll
  void start(@TempDir Path folder) throws SQLException {
    Path users = folder.resolve("users");
    Users.save(users, new User("admin", Role.ADMIN), "sesame");
    Users.save(users, new User("reader", Role.READ_ONLY), "sesame");
    server = Servers.onLoopback().database("jdbc:skewer:;nodes=2").users(users).start();
  }

  @AfterAll
  void stop() {
    server.close();
  }

  @Test
  void onlyAKnownUserOnTheConsolesOwnPageIsAnswered() throws Exception {
    String create = "CREATE TABLE forged (k INTEGER)";
    assertThat(send("nobody", "/", "").statusCode()).isEqualTo(401);
    assertThat(send("admin", "/api/run", create).statusCode()).isEqualTo(403);
    assertThat(send("admin", "/api/tables", "").statusCode()).isEqualTo(403);
    assertThat(
            send("admin", "/api/run", create, "Skewer-Tab", "one", "Origin", "http://localhost:1")
                .statusCode())
        .isEqualTo(403);
    assertThat(send("reader", "/api/run", create, TAB).statusCode()).isEqualTo(403);
    assertThat(send("admin", "/api/tables", "", TAB).body())
        .contains("queries")
        .doesNotContain("forged");
    assertThat(send("admin", "/console/Asset.class", "").statusCode()).isEqualTo(404);
    assertThat(
            send("reader", "/", "").headers().firstValue("Content-Security-Policy").orElseThrow())
        .contains("default-src 'none'", "frame-ancestors 'none'")
        .doesNotContain("unsafe");
  }

  @Test
  void usersSeeOnlyTheirOwnStatementsJoinsAndResults() throws Exception {
    json(
        "admin",
        "/api/run",
        "SELECT count(*) AS private_label FROM generate_series(1, 9) a(x) JOIN generate_series(1, 9) b(x) ON a.x = b.x");
    assertThat(send("reader", "/api/csv?tab=one", "").body()).doesNotContain("private_label");
    json("reader", "/api/run", "SELECT DISTINCT user_name FROM sys.queries");
    assertThat(json("reader", "/api/page?from=0", "").get("rows")).hasToString("[[\"reader\"]]");
    assertThat(json("reader", "/api/system?table=queries", "").toString())
        .doesNotContain("private_label");
    assertThat(json("admin", "/api/system?table=queries", "").toString())
        .contains("private_label", "SELECT DISTINCT user_name");
    for (String table : List.of("joins", "plans", "join_nodes", "join_units")) {
      assertThat(json("reader", "/api/system?table=" + table, "").get("rows")).isEmpty();
      assertThat(json("admin", "/api/system?table=" + table, "").get("rows")).isNotEmpty();
    }
  }

  @Test
  void aKeptResultDownloadsAsItWasShown() throws Exception {
    json(
        "admin",
        "/api/run",
        "SELECT 9223372036854775807 AS \"a,b\", 'say \"é\"' AS t, '' AS e, CAST(NULL AS INTEGER) AS n, rand() AS r");
    String shown = json("admin", "/api/page?from=0", "").at("/rows/0/4").asText();
    assertThat(send("admin", "/api/csv?tab=one", "").body())
        .isEqualTo("\"a,b\",t,e,n,r\n9223372036854775807,\"say \"\"é\"\"\",\"\",," + shown + "\n");
  }

  @Test
  void aLongResultIsCountedAndDownloadedInFull() throws Exception {
    JsonNode status = json("admin", "/api/run", "SELECT n FROM generate_series(1, 120000) s(n)");
    assertThat(status.get("rows").asText()).isEqualTo("120000");
    assertThat(status.get("kept").asInt()).isEqualTo(100_000);
    JsonNode page = json("admin", "/api/page?from=4050", "").get("rows");
    assertThat(page)
        .extracting(row -> row.get(0).asInt())
        .isEqualTo(IntStream.rangeClosed(4051, 4150).boxed().toList());
    assertThat(
            send("admin", "/api/csv?tab=one", "")
                .body()
                .lines()
                .skip(1)
                .mapToLong(Long::parseLong)
                .sum())
        .isEqualTo(120_000L * 120_001 / 2);
  }

  @Test
  void aDownloadThatFailsMidwayIsBrokenOff() throws Exception {
    json(
        "admin",
        "/api/run",
        "CREATE TABLE divisor AS SELECT 0 AS d; SELECT 1000000 / (n - (SELECT d FROM divisor)) FROM generate_series(1, 300000) s(n)");
    send(
        "admin",
        "/api/run",
        "CREATE OR REPLACE TABLE divisor AS SELECT 300000 AS d",
        "Skewer-Tab",
        "two");
    assertThatThrownBy(() -> send("admin", "/api/csv?tab=one", "")).isInstanceOf(IOException.class);
  }

  @Test
  void aTabKeepsItsSettingsAndAScriptStopsAtItsFirstError() throws Exception {
    assertThat(
            send(
                    "admin",
                    "/api/run",
                    "SET hash_join = 'standard'; SELECT 1 / 0; SET hash_join = 'symmetric'",
                    TAB)
                .body())
        .contains("22012");
    json("admin", "/api/run", "SELECT value FROM sys.settings WHERE name = 'hash_join'");
    assertThat(json("admin", "/api/page?from=0", "").at("/rows/0/0").asText())
        .isEqualTo("standard");
  }

  @Test
  void chunksAreGatheredIntoTilesAcrossAllOfBigint() throws Exception {
    json(
        "admin",
        "/api/run",
        """
        CREATE ARRAY wide DIMENSIONS (k CHUNK 1) AS
        SELECT * FROM (VALUES (-9223372036854775807), (-9223372036854775800), (0), (9223372036854775807)) t(k)""");
    JsonNode map = json("admin", "/api/chunks?schema=public&name=wide&x=0&y=-1", "");
    assertThat(map.get("cells")).hasSize(512);
    assertThat(Stream.of(0, 255, 511).map(tile -> map.get("cells").get(tile).asInt()))
        .containsExactly(2, 1, 1);
    assertThat(map.at("/x/starts/0").asText()).isEqualTo("-9223372036854775807");
    assertThat(map.at("/x/ends/511").asText()).isEqualTo("9223372036854775807");
    assertThat(send("admin", "/api/chunks?schema=public&name=wide&x=0&y=1", "", TAB).body())
        .contains("array wide has no dimension number 1");
  }

  private JsonNode json(String user, String path, String body) throws Exception {
    HttpResponse<String> response = send(user, path, body, TAB);
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    return new ObjectMapper().readTree(response.body());
  }

  /** Posts, if there is a body. */
  private HttpResponse<String> send(String user, String path, String body, String... headers)
      throws IOException, InterruptedException {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(server.httpUrl() + path))
            .header(
                "Authorization",
                "Basic " + Base64.getEncoder().encodeToString((user + ":sesame").getBytes(UTF_8)))
            .method(body.isEmpty() ? "GET" : "POST", HttpRequest.BodyPublishers.ofString(body));
    return http.send(
        (headers.length == 0 ? request : request.headers(headers)).build(),
        HttpResponse.BodyHandlers.ofString());
  }
}
