package dev.skewer.jdbc.server.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skewer.jdbc.console.Asset;
import dev.skewer.jdbc.console.Download;
import dev.skewer.jdbc.console.Overview;
import dev.skewer.jdbc.console.Tab;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.Watch;
import dev.skewer.jdbc.server.http.Exchange;
import dev.skewer.jdbc.server.http.Route;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Json;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.jspecify.annotations.Nullable;

/**
 * Serves the console's files and answers its requests.
 *
 * <p>A browser sends a user's password along with whatever any page asks of this server. So a
 * request for data must carry the header {@value #TAB}, which only a page of this origin can set. A
 * download is a link and has no such header; it must know the random name of an open tab.
 */
public final class ConsoleRoutes implements AutoCloseable {
  private static final String TAB = "Skewer-Tab";

  private static final Map<String, String> GUARDS =
      Map.of(
          "Content-Security-Policy",
              "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
          "Cross-Origin-Opener-Policy", "same-origin",
          "Cross-Origin-Resource-Policy", "same-origin",
          "Referrer-Policy", "same-origin",
          "X-Content-Type-Options", "nosniff",
          "Cache-Control", "no-store");

  private static final String JSON = "application/json";

  /** Gives what is sent back as JSON. */
  private interface Answer {
    Object to(Exchange exchange, String tab) throws IOException;
  }

  private final Gate gate;
  private final Tabs tabs;
  private final Map<String, Route> routes = new HashMap<>();

  public ConsoleRoutes(Gate gate, int flightPort) {
    this.gate = gate;
    this.tabs = new Tabs(gate);
    Asset.all()
        .forEach(
            (path, asset) ->
                add(
                    "GET " + path,
                    exchange -> exchange.respond(200, asset.contentType(), asset.read())));
    answer(
        "GET /api/user",
        (exchange, tab) ->
            Map.of("name", exchange.user().name(), "role", exchange.user().role().toString()));
    answer("GET /api/tables", (exchange, tab) -> overview(exchange).entries());
    answer(
        "GET /api/system",
        (exchange, tab) ->
            overview(exchange).system(text(exchange, "table"), parameter(exchange, "key")));
    answer(
        "GET /api/chunks",
        (exchange, tab) ->
            overview(exchange)
                .chunks(
                    text(exchange, "schema"),
                    text(exchange, "name"),
                    number(exchange, "x"),
                    number(exchange, "y")));
    answer("POST /api/run", this::run);
    answer(
        "GET /api/status",
        (exchange, tab) -> tabs.open(exchange.user(), tab).status().stream().toList());
    answer(
        "GET /api/page",
        (exchange, tab) -> tabs.find(exchange.user(), tab).page(number(exchange, "from")));
    answer(
        "POST /api/cancel",
        (exchange, tab) -> {
          tabs.open(exchange.user(), tab).cancel();
          return Map.of();
        });
    answer(
        "POST /api/close",
        (exchange, tab) -> {
          tabs.close(exchange.user(), tab);
          return Map.of();
        });
    add("GET /api/csv", this::download);
    answer(
        "GET /api/connect",
        (exchange, tab) ->
            Map.of(
                "flightPort",
                flightPort,
                "hasDriver",
                DriverJar.find().isPresent(),
                "hasUsers",
                !exchange.user().name().isEmpty()));
    DriverJar.find()
        .ifPresent(
            jar ->
                add(
                    "GET /" + DriverJar.NAME,
                    exchange ->
                        exchange.respond(
                            200, "application/java-archive", Files.readAllBytes(jar))));
  }

  /** By method and path. */
  public Map<String, Route> routes() {
    return routes;
  }

  private void add(String key, Route route) {
    routes.put(
        key,
        exchange -> {
          GUARDS.forEach(exchange.response().getHeaders()::put);
          try {
            route.handle(exchange);
          } catch (RuntimeException | StackOverflowError | OutOfMemoryError e) {
            fail(exchange, e);
          }
        });
  }

  private void answer(String key, Answer answer) {
    add(
        key,
        exchange -> {
          String tab = exchange.request().getHeaders().get(TAB);
          if (tab == null) {
            throw SqlState.NOT_AUTHORIZED.error("only the console's own page may ask this");
          }
          exchange.respond(200, JSON, Json.write(answer.to(exchange, tab)).getBytes(UTF_8));
        });
  }

  private Tab.Status run(Exchange exchange, String name) throws IOException {
    String script = new String(exchange.body(), UTF_8);
    Tab tab = tabs.open(exchange.user(), name);
    try (Watch unused = exchange.onHangUp(tab::cancel)) {
      return tab.run(script);
    }
  }

  private void download(Exchange exchange) throws IOException {
    Download download = tabs.find(exchange.user(), text(exchange, "tab")).download();
    exchange.response().getHeaders().put(HttpHeader.CONTENT_TYPE, "text/csv; charset=utf-8");
    exchange
        .response()
        .getHeaders()
        .put("Content-Disposition", "attachment; filename=\"result.csv\"");
    Writer out = new OutputStreamWriter(Content.Sink.asOutputStream(exchange.response()), UTF_8);
    try (Watch unused = exchange.onHangUp(download::cancel)) {
      download.write(out);
    } catch (UncheckedIOException hungUp) {
      throw hungUp.getCause();
    }
    out.close();
    exchange.done().succeeded();
  }

  /** An answer that has begun is broken off, and the browser then calls the download failed. */
  private void fail(Exchange exchange, Throwable cause) {
    SkewerException failure = gate.forClient(cause);
    if (exchange.response().isCommitted()) {
      exchange.done().failed(failure);
      return;
    }
    int status =
        switch (failure.state()) {
          case NOT_AUTHORIZED, NOT_PERMITTED -> 403;
          case INTERNAL -> 500;
          default -> 400;
        };
    exchange.respond(
        status,
        JSON,
        Json.write(Map.of("state", failure.state().code(), "message", failure.getMessage()))
            .getBytes(UTF_8));
  }

  private Overview overview(Exchange exchange) {
    return new Overview(gate.sessionFor(exchange.user()));
  }

  private static @Nullable String parameter(Exchange exchange, String name) {
    try {
      return Request.extractQueryParameters(exchange.request()).getValue(name);
    } catch (RuntimeException e) {
      throw new SkewerException(
          SqlState.BAD_ARGUMENT, "the request's parameters are not encoded properly", e);
    }
  }

  private static String text(Exchange exchange, String name) {
    String value = parameter(exchange, name);
    if (value == null) {
      throw SqlState.BAD_ARGUMENT.error("the request lacks the parameter %s", name);
    }
    return value;
  }

  private static int number(Exchange exchange, String name) {
    return (Integer) ValueText.parse(text(exchange, name), ColumnType.INTEGER);
  }

  /** Stops all statements. */
  @Override
  public void close() {
    tabs.close();
  }
}
