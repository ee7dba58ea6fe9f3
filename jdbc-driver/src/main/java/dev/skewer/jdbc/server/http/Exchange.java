package dev.skewer.jdbc.server.http;

import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Watch;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Sizes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;

/** A request that has passed the port's checks, with its user and the means to answer it. */
public record Exchange(User user, Request request, Response response, Callback done) {
  private static final int MAX_BODY_BYTES = 64 << 20;

  public byte[] body() throws IOException {
    byte[] body = Request.asInputStream(request).readNBytes(MAX_BODY_BYTES + 1);
    if (body.length > MAX_BODY_BYTES) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "a request may have at most %s", Sizes.format(MAX_BODY_BYTES));
    }
    // Silence is no fault while a statement runs.
    request.addIdleTimeoutListener(timeout -> false);
    return body;
  }

  public void respond(int status, String contentType, byte[] body) {
    response.setStatus(status);
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, contentType);
    response.write(true, ByteBuffer.wrap(body), done);
  }

  /**
   * Runs {@code action} if the client hangs up. Read the body first, and close before answering.
   */
  public Watch onHangUp(Runnable action) {
    EndPoint socket = request.getConnectionMetaData().getConnection().getEndPoint();
    return new Watch(
        () -> {
          try {
            return socket.fill(BufferUtil.allocate(1)) != 0;
          } catch (IOException e) {
            return true;
          }
        },
        action);
  }

  /** Begins an answer that has no end, and returns what ends it by hanging up. */
  public Runnable holdOpen() {
    response.getHeaders().put(HttpHeader.CONNECTION, "close");
    response.write(false, ByteBuffer.allocate(1), Callback.NOOP);
    AtomicBoolean ended = new AtomicBoolean();
    return () -> {
      if (!ended.getAndSet(true)) {
        done.failed(new EofException("the connection has ended"));
      }
    };
  }
}
