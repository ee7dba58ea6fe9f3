package dev.skewer.jdbc.server.http;

import java.io.IOException;

/** What answers requests of one method for one path. It may block, and must answer. */
public interface Route {
  void handle(Exchange exchange) throws IOException;
}
