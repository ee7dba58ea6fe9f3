package dev.skewer.tests.server;

import dev.skewer.jdbc.server.SkewerServer;
import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** Servers on free loopback ports, and the URLs by which each kind of driver reaches them. */
public final class Servers {
  enum Client {
    SKEWER,
    AVATICA,
    FLIGHT_SQL;

    String url(SkewerServer server) {
      return switch (this) {
        case SKEWER -> server.jdbcUrl();
        case AVATICA -> "jdbc:avatica:remote:url=" + server.httpUrl() + ";serialization=protobuf";
        case FLIGHT_SQL -> flightJdbcUrl(server.flightSqlUrl());
      };
    }

    String url(SkewerServer server, String user, String password) {
      return url(server)
          + switch (this) {
            case SKEWER -> ";user=" + user + ";password=" + password;
            case AVATICA ->
                ";authentication=BASIC;avatica_user=" + user + ";avatica_password=" + password;
            case FLIGHT_SQL -> "&user=" + user + "&password=" + password;
          };
    }
  }

  private Servers() {}

  public static SkewerServer.Builder onLoopback() {
    return SkewerServer.builder().listen("127.0.0.1:0").flightSql("127.0.0.1:0");
  }

  static String flightJdbcUrl(String uri) {
    return "jdbc:arrow-flight-sql://"
        + URI.create(uri).getAuthority()
        + "?useEncryption="
        + uri.startsWith("grpc+tls");
  }

  /** Runs a statement on a connection of its own, and returns its first column. */
  static List<String> run(String url, String sql) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement()) {
      return statement.execute(sql) && statement.getResultSet() != null
          ? column(statement.getResultSet(), 1)
          : List.of();
    }
  }

  static List<String> column(ResultSet rows, int column) throws SQLException {
    List<String> values = new ArrayList<>();
    try (rows) {
      while (rows.next()) {
        values.add(rows.getString(column));
      }
    }
    return values;
  }
}
