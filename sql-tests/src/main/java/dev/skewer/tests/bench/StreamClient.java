package dev.skewer.tests.bench;

import dev.skewer.node.data.arrow.ArrowMemory;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.logging.LogManager;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.Location;
import org.apache.arrow.flight.sql.FlightSqlClient;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.VectorSchemaRoot;

/** {@link StreamSuite}'s client: reads every value, and prints each run's seconds and sum. */
public final class StreamClient {
  /** The first is for warming up. */
  private static final int RUNS = 4;

  private StreamClient() {}

  public static void main(String[] arguments) throws Exception {
    LogManager.getLogManager().reset();
    String url = arguments[0];
    for (int run = 0; run < RUNS; run++) {
      long start = System.nanoTime();
      double sum =
          url.startsWith("jdbc:") ? overJdbc(url, arguments[1]) : overFlight(url, arguments[1]);
      System.out.println((double) (System.nanoTime() - start) / 1e9 + " " + (long) sum);
    }
  }

  private static double overJdbc(String url, String query) throws SQLException {
    double sum = 0;
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      while (rows.next()) {
        sum += (double) rows.getLong(1) + rows.getDouble(2) + rows.getDouble(3);
      }
    }
    return sum;
  }

  private static double overFlight(String url, String query) throws Exception {
    double sum = 0;
    try (FlightSqlClient client =
            new FlightSqlClient(
                FlightClient.builder(ArrowMemory.allocator(), new Location(url)).build());
        FlightStream stream =
            client.getStream(client.execute(query).getEndpoints().get(0).getTicket())) {
      while (stream.next()) {
        VectorSchemaRoot root = stream.getRoot();
        BigIntVector id = (BigIntVector) root.getVector(0);
        Float8Vector ra = (Float8Vector) root.getVector(1);
        Float8Vector dec = (Float8Vector) root.getVector(2);
        for (int row = 0; row < root.getRowCount(); row++) {
          sum += (double) id.get(row) + ra.get(row) + dec.get(row);
        }
      }
    }
    return sum;
  }
}
