package dev.skewer.tests.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.jdbc.server.access.Identity;
import dev.skewer.tests.Cli;
import dev.skewer.tests.NodeProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.sql.SQLException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each kind of traffic works over TLS, and not with a certificate that fails to verify. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class TlsTest {
  private Path folder;
  private Identity right;
  private Identity misnamed;

  @BeforeAll
  void makeCertificates(@TempDir Path temporary) throws Exception {
    folder = temporary;
    right = selfSigned("right", "ip:127.0.0.1");
    misnamed = selfSigned("misnamed", "dns:elsewhere.invalid");
  }

  @ParameterizedTest
  @EnumSource(names = {"SKEWER", "FLIGHT_SQL"})
  void clientsVerifyTheServer(Servers.Client client) throws SQLException {
    String trust =
        client == Servers.Client.SKEWER ? ";tls_ca=" : "&useSystemTrustStore=false&tlsRootCerts=";
    try (SkewerServer server = Servers.onLoopback().tls(right.certificate(), right.key()).start();
        SkewerServer impostor =
            Servers.onLoopback().tls(misnamed.certificate(), misnamed.key()).start()) {
      assertThat(Servers.run(client.url(server) + trust + right.certificate(), "SELECT 1"))
          .containsExactly("1");
      for (SkewerServer unproven : List.of(server, impostor)) {
        assertThatThrownBy(
                () ->
                    Servers.run(client.url(unproven) + trust + misnamed.certificate(), "SELECT 1"))
            .hasStackTraceContaining("SSLHandshakeException");
      }
    }
  }

  @Test
  void nodesShuffleOverTlsAndAreVerified() throws Exception {
    Map<String, String> environment =
        Map.of(
            "SKEWER_CLUSTER_SECRET",
            "s",
            "SKEWER_CLUSTER_TLS_CERT",
            right.certificate().toString(),
            "SKEWER_CLUSTER_TLS_KEY",
            right.key().toString(),
            "SKEWER_CLUSTER_TLS_CA",
            right.certificate().toString());
    try (NodeProcess east = NodeProcess.start(folder.resolve("east"), "east", environment);
        NodeProcess west = NodeProcess.start(folder.resolve("west"), "west", environment)) {
      ProcessBuilder sql =
          Cli.process(
              "sql",
              "--format",
              "csv",
              "--node",
              east.address(),
              west.address(),
              "-e",
              """
              CREATE TABLE a WITH (nodes = 'east') AS SELECT * FROM generate_series(1, 1000) t(x);
              CREATE TABLE b WITH (nodes = 'west') AS SELECT * FROM generate_series(501, 2000) t(x);
              SELECT count(*) AS n FROM a JOIN b ON a.x = b.x""");
      sql.environment().putAll(environment);
      assertThat(Cli.of(sql.start())).isEqualTo(new Cli(0, "n\n500\n", ""));
      sql.environment().put("SKEWER_CLUSTER_TLS_CA", misnamed.certificate().toString());
      assertThat(Cli.of(sql.start()).err())
          .contains("cannot be reached")
          .containsPattern("(?i)certific|trust");
    }
  }

  private Identity selfSigned(String name, String address) throws Exception {
    Path file = folder.resolve(name + ".p12");
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    Process process =
        new ProcessBuilder(
                keytool,
                "-genkeypair",
                "-keyalg",
                "EC",
                "-alias",
                name,
                "-dname",
                "CN=" + name,
                "-ext",
                "san=" + address,
                "-keystore",
                file.toString(),
                "-storepass",
                "temporary")
            .start();
    assertThat(Cli.of(process).exit()).isZero();
    char[] password = "temporary".toCharArray();
    KeyStore store = KeyStore.getInstance(file.toFile(), password);
    return new Identity(
        pem(name + ".crt", "CERTIFICATE", store.getCertificate(name).getEncoded()),
        pem(name + ".key", "PRIVATE KEY", store.getKey(name, password).getEncoded()));
  }

  private Path pem(String name, String label, byte[] content) throws IOException {
    return Files.writeString(
        folder.resolve(name),
        "-----BEGIN "
            + label
            + "-----\n"
            + Base64.getMimeEncoder().encodeToString(content)
            + "\n-----END "
            + label
            + "-----\n");
  }
}
