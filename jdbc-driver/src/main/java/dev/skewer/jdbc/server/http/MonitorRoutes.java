package dev.skewer.jdbc.server.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import dev.skewer.adapter.cluster.Monitor;
import java.util.Map;

/** What load balancers and Prometheus ask for. */
public final class MonitorRoutes {
  /** It tells one word, and so is the one route that wants no user. */
  static final String HEALTH = "GET /health";

  private MonitorRoutes() {}

  public static Map<String, Route> of(Monitor monitor) {
    return Map.of(
        HEALTH,
        exchange -> {
          Monitor.Health health = monitor.health();
          exchange.respond(
              health == Monitor.Health.FAILING ? 503 : 200,
              "text/plain; charset=utf-8",
              (Ascii.toLowerCase(health.name()) + "\n").getBytes(UTF_8));
        },
        "GET /metrics",
        exchange ->
            exchange.respond(
                200,
                "text/plain; version=0.0.4; charset=utf-8",
                monitor.metrics().getBytes(UTF_8)));
  }
}
