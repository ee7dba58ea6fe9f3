package dev.skewer.tests.bench;

import com.google.common.io.ByteStreams;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;

/**
 * Runs a PostgreSQL server for one client address, prints its port, and stops at the end of its
 * input.
 */
final class PostgresProcess {
  private static final Map<String, String> FAST =
      Map.of("shared_buffers", "512MB", "work_mem", "128MB", "max_wal_size", "4GB");

  /** Its joins spill to disk, and it has no parallel workers. */
  private static final Map<String, String> SLOW =
      Map.of(
          "shared_buffers",
          "8MB",
          "work_mem",
          "256kB",
          "max_parallel_workers_per_gather",
          "0",
          "max_wal_size",
          "4GB");

  private PostgresProcess() {}

  public static void main(String[] arguments) throws IOException, SQLException {
    EmbeddedPostgres.Builder builder =
        EmbeddedPostgres.builder()
            .setLocaleConfig("locale", "C")
            .setServerConfig("listen_addresses", "*")
            .setServerConfig("autovacuum", "off");
    (arguments[1].equals("fast") ? FAST : SLOW).forEach(builder::setServerConfig);
    try (EmbeddedPostgres server = builder.start()) {
      try (Connection connection = server.getPostgresDatabase().getConnection();
          Statement statement = connection.createStatement()) {
        Path rules = Path.of(Timing.once(statement, "SHOW hba_file").answer().get(0));
        Files.writeString(
            rules, "host all all " + arguments[0] + "/32 trust\n", StandardOpenOption.APPEND);
        statement.execute("SELECT pg_reload_conf(), pg_sleep(0.2)");
      }
      System.out.println(server.getPort());
      ByteStreams.exhaust(System.in);
    }
  }
}
