package dev.skewer.tests.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Cli;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Clients against a {@code skewer server} process whose clock is in another time zone. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ServerProcessTest {
  /** Each of ten points matches itself and its neighbours: 10 + 2 * 9. */
  private static final String JOIN =
      "SELECT count(*) AS pairs FROM generate_series(1, 10) a(x) SIMILARITY JOIN generate_series(1, 10) b(x) ON a.x = b.x WITH SHAPE L1(1)";

  private Process server;
  private String jdbcUrl;
  private String flightUrl;

  @BeforeAll
  void start() throws IOException {
    ProcessBuilder builder =
        Cli.process(
                "server", "--nodes", "2", "--listen", "127.0.0.1:0", "--flight-sql", "127.0.0.1:0")
            .redirectErrorStream(true);
    builder.command().add(1, "-Duser.timezone=Pacific/Kiritimati");
    server = builder.start();
    List<String> urls =
        server
            .inputReader(UTF_8)
            .lines()
            .filter(line -> line.contains("listening on"))
            .limit(2)
            .map(line -> line.substring(line.lastIndexOf(' ') + 1))
            .toList();
    jdbcUrl = urls.get(0);
    flightUrl = Servers.flightJdbcUrl(urls.get(1));
  }

  @AfterAll
  void stop() throws InterruptedException {
    server.destroy();
    server.waitFor();
  }

  @Test
  void sqllineRunsASimilarityJoin(@TempDir Path folder) throws Exception {
    Path script =
        Files.writeString(
            folder.resolve("join.sql"), JOIN.replace(" SIMILARITY", "\nSIMILARITY") + ";\n");
    Process process =
        Cli.java(
                List.of(
                    "-Duser.home=" + folder,
                    "-cp",
                    System.getProperty("java.class.path"),
                    "sqlline.SqlLine"),
                "-u",
                jdbcUrl,
                "-n",
                "",
                "-p",
                "",
                "--outputformat=csv",
                "--run=" + script)
            .start();
    process.getOutputStream().close();
    assertThat(Cli.of(process).out()).contains("'pairs'", "'28'");
  }

  @Test
  void arrowsDriverRunsASimilarityJoin() throws SQLException {
    assertThat(Servers.run(flightUrl, JOIN)).containsExactly("28");
    try (Connection connection = DriverManager.getConnection(flightUrl);
        PreparedStatement join = connection.prepareStatement(JOIN.replace("L1(1)", "L1(?)"))) {
      join.setString(1, "2");
      assertThat(Servers.column(join.executeQuery(), 1)).containsExactly("44");
    }
  }

  @Test
  void theThinJarDoesSoAloneInAThirdTimeZone(@TempDir Path folder) throws Exception {
    Path built = Path.of("../jdbc-driver/target/skewer-jdbc.jar");
    Assumptions.assumeTrue(Files.exists(built), "mvn package makes the thin jar");
    Path jar = Files.copy(built, folder.resolve("skewer-jdbc.jar"));
    assertThat(Files.size(jar)).isLessThan(15_000_000);
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      assertThat(zip.stream().map(ZipEntry::getName).filter(name -> name.endsWith(".class")))
          .allMatch(name -> name.startsWith("dev/skewer/"));
    }
    Path program =
        Files.writeString(
            folder.resolve("Program.java"),
            """
            import java.sql.*;
            import java.time.*;
            public class Program {
              public static void main(String[] arguments) throws Exception {
                try (Connection connection = DriverManager.getConnection(arguments[0])) {
                  PreparedStatement statement = connection.prepareStatement(
                      "SELECT pairs, ?, ?, ?, CAST(? AS VARCHAR), ?, ?, ? FROM (" + arguments[1] + ") t");
                  statement.setObject(1, LocalDateTime.parse("2020-03-08T02:30:00.000001"));
                  statement.setDate(2, Date.valueOf("1994-12-31"));
                  statement.setDouble(3, Double.NaN);
                  statement.setTimestamp(4, Timestamp.valueOf("2020-01-01 23:00:00"));
                  statement.setLong(5, 9007199254740993L);
                  statement.setBigDecimal(6, new java.math.BigDecimal("9".repeat(38)));
                  statement.setString(7, "\\uD83D\\uDE00");
                  ResultSet row = statement.executeQuery();
                  row.next();
                  System.out.print(java.util.List.of(row.getInt(1), row.getObject(2, LocalDateTime.class),
                      row.getDate(3), row.getDouble(4), row.getString(5), row.getLong(6),
                      row.getBigDecimal(7), row.getString(8).codePointAt(0),
                      connection.getMetaData().getTypeInfo().next()));
                }
              }
            }
            """);
    Cli result =
        Cli.of(
            Cli.java(
                    List.of(
                        "-Duser.timezone=America/Los_Angeles",
                        "-cp",
                        jar.toString(),
                        program.toString()),
                    jdbcUrl,
                    JOIN)
                .directory(folder.toFile())
                .start());
    assertThat(result)
        .isEqualTo(
            new Cli(
                0,
                "[28, 2020-03-08T02:30:00.000001, 1994-12-31, NaN, 2020-01-01 23:00:00, 9007199254740993, "
                    + "9".repeat(38)
                    + ", 128512, true]",
                ""));
  }
}
