package dev.skewer.jdbc.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.jdbc.wire.Pem;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.Closeable;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.apache.calcite.avatica.proto.Responses;

/** Posts messages to a server. None is ever sent twice, since a statement may have written. */
final class HttpChannel {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(15);

  /** By the certificates they trust. A client has threads and sockets, so connections share it. */
  private static final Map<List<Certificate>, HttpClient> CLIENTS = new ConcurrentHashMap<>();

  private final ServerUrl url;
  private final HttpClient client;

  HttpChannel(ServerUrl url) {
    this.url = url;
    this.client =
        CLIENTS.computeIfAbsent(
            url.get("tls_ca").isEmpty() ? List.of() : Pem.certificates(Path.of(url.get("tls_ca"))),
            HttpChannel::client);
  }

  interface Decoder<T> {
    T decode(ByteString body) throws IOException;
  }

  <T> T call(Envelope request, Decoder<T> decoder, Duration timeout) {
    HttpResponse<byte[]> response = post(request, HttpResponse.BodyHandlers.ofByteArray(), timeout);
    int status = response.statusCode();
    if (status == 401 || status == 403) {
      throw new SkewerException(
          SqlState.NOT_AUTHORIZED, new String(response.body(), UTF_8).strip(), null);
    }
    try {
      Envelope answer = Envelope.parse(response.body());
      if (answer.kind().equals("Responses$ErrorResponse")) {
        Responses.ErrorResponse error = Responses.ErrorResponse.parseFrom(answer.body());
        throw new SkewerException(SqlState.of(error.getSqlState()), error.getErrorMessage(), null);
      } else if (status != 200 || !answer.kind().startsWith("Responses$")) {
        throw new InvalidProtocolBufferException("not a response");
      }
      return decoder.decode(answer.body());
    } catch (IOException e) {
      throw new SkewerException(
          SqlState.PROTOCOL_VIOLATION,
          url.endpoint() + " does not answer as a Skewer server does (HTTP " + status + ")",
          e);
    }
  }

  /** Starts a request whose response never ends, and returns what hangs up on it. */
  Closeable hold(Envelope request, Duration timeout) {
    return post(request, HttpResponse.BodyHandlers.ofInputStream(), timeout).body();
  }

  private <T> HttpResponse<T> post(
      Envelope message, HttpResponse.BodyHandler<T> handler, Duration timeout) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(url.endpoint())
            .header("Content-Type", "application/octet-stream")
            .POST(HttpRequest.BodyPublishers.ofByteArray(message.toBytes()));
    if (!url.get("user").isEmpty()) {
      request.header(
          "Authorization",
          "Basic "
              + Base64.getEncoder()
                  .encodeToString((url.get("user") + ":" + url.get("password")).getBytes(UTF_8)));
    }
    if (!timeout.isZero()) {
      request.timeout(timeout);
    }
    try {
      return client.send(request.build(), handler);
    } catch (IOException e) {
      String reason = e instanceof ConnectException ? "is it running there?" : e.getMessage();
      if (e instanceof ProtocolException) {
        reason =
            "it does not answer in plain HTTP; check the port, and whether the URL needs ;tls=true";
      }
      throw new SkewerException(
          SqlState.CONNECTION_FAILURE,
          "cannot reach the server at " + url.endpoint() + ": " + reason,
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SkewerException(SqlState.CANCELLED, "the statement was interrupted", e);
    }
  }

  private static HttpClient client(List<Certificate> trusted) {
    HttpClient.Builder builder =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(CONNECT_TIMEOUT);
    if (trusted.isEmpty()) {
      return builder.build();
    }
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      for (Certificate certificate : trusted) {
        store.setCertificateEntry("authority" + store.size(), certificate);
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(store);
      SSLContext tls = SSLContext.getInstance("TLS");
      tls.init(null, trust.getTrustManagers(), null);
      return builder.sslContext(tls).build();
    } catch (GeneralSecurityException | IOException e) {
      throw new SkewerException(
          SqlState.CONNECTION_FAILURE, "cannot set up TLS: " + e.getMessage(), e);
    }
  }
}
