package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Splitter;
import dev.skewer.jdbc.wire.Backend;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLSyntaxErrorException;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import schemacrawler.schemacrawler.LoadOptionsBuilder;
import schemacrawler.schemacrawler.SchemaCrawlerOptionsBuilder;
import schemacrawler.schemacrawler.SchemaInfoLevelBuilder;
import schemacrawler.tools.utility.SchemaCrawlerUtility;
import us.fatehi.utility.datasource.DatabaseConnectionSources;
import us.fatehi.utility.datasource.MultiUseUserCredentials;

/** JDBC on the embedded driver. {@link RemoteJdbcTest} runs all of it through a server. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class JdbcTest {
  /** A folder that a server lets its clients read. */
  @TempDir static Path files;

  private String address;
  private Db db;
  private Connection connection;

  String url(Path folder) throws SQLException {
    return "jdbc:skewer:" + folder + ";nodes=2";
  }

  @BeforeAll
  void open(@TempDir Path folder) throws SQLException {
    address = url(folder);
    db = new Db(address);
    connection = db.connection();
  }

  @AfterAll
  void close() {
    db.close();
  }

  @Test
  void oddValuesSurviveBothWays() throws SQLException {
    try (PreparedStatement echo = connection.prepareStatement("SELECT ?")) {
      for (Object value :
          List.of(
              Double.NaN,
              Double.NEGATIVE_INFINITY,
              Double.MIN_VALUE,
              -0.0,
              1.5f,
              Long.MIN_VALUE,
              "",
              "中\u0000é😀",
              new byte[] {0, -1},
              new byte[0],
              LocalTime.of(23, 59, 59, 999_999_000),
              LocalDateTime.of(1969, 12, 31, 23, 59, 59, 999_001_000))) {
        echo.setObject(1, value);
        ResultSet row = echo.executeQuery();
        assertThat(row.next()).isTrue();
        assertThat((Object) row.getObject(1, value.getClass())).isEqualTo(value);
      }
    }
  }

  @Test
  void parametersHaveTheTypesOfTheirPlaces() throws SQLException {
    db.run("CREATE TABLE typed (n BIGINT, d DATE)");
    for (String sql :
        List.of(
            "INSERT INTO typed (d, n) VALUES (?, ?)",
            "SELECT n FROM typed WHERE d = ? AND n > ?")) {
      try (PreparedStatement statement = connection.prepareStatement(sql)) {
        ParameterMetaData parameters = statement.getParameterMetaData();
        assertThat(List.of(parameters.getParameterType(1), parameters.getParameterType(2)))
            .containsExactly(Types.DATE, Types.BIGINT);
      }
    }
  }

  @Test
  void aFailedBatchSaysWhatWasKept() throws SQLException {
    db.run("CREATE TABLE partly (n INTEGER NOT NULL)");
    try (Statement statement = connection.createStatement()) {
      statement.addBatch("INSERT INTO partly VALUES (1), (2)");
      statement.addBatch("INSERT INTO partly VALUES (NULL)");
      statement.addBatch("INSERT INTO partly VALUES (3)");
      assertThatThrownBy(statement::executeBatch)
          .isInstanceOfSatisfying(
              BatchUpdateException.class, e -> assertThat(e.getUpdateCounts()).containsExactly(2));
    }
    assertThat(db.row("SELECT sum(n) FROM partly")).isEqualTo("3");
  }

  @Test
  void resultsOfManyFramesInterleave() throws SQLException {
    String sql = "SELECT x FROM generate_series(1, 200000) t(x)";
    try (Statement one = connection.createStatement();
        Statement two = connection.createStatement()) {
      two.setMaxRows(150_000);
      ResultSet all = one.executeQuery(sql);
      ResultSet some = two.executeQuery(sql);
      long sum = 0;
      long limited = 0;
      while (all.next()) {
        sum += all.getLong(1);
        limited += some.next() ? 1 : 0;
      }
      assertThat(sum).isEqualTo(200_000L * 200_001 / 2);
      assertThat(limited).isEqualTo(150_000);
    }
  }

  @Test
  void framesAreBoundedInBytes() throws SQLException {
    Backend backend = connection.unwrap(Backend.class);
    Backend.Rows rows =
        (Backend.Rows)
            backend.execute(
                -1,
                "SELECT repeat('x', 100000 + CAST(x AS INTEGER)) FROM generate_series(1, 100) t(x)",
                List.of(),
                Backend.Limits.NONE);
    backend.close(-1);
    assertThat(rows.first().rows).hasSizeBetween(1, 11);
  }

  @Test
  void errorsKeepTheirState() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      assertThatThrownBy(() -> statement.executeQuery("SELECT * FROM nowhere"))
          .isInstanceOfSatisfying(
              SQLSyntaxErrorException.class, e -> assertThat(e.getSQLState()).isEqualTo("42P01"))
          .hasMessageStartingWith("line 1:15");
    }
  }

  @Test
  void cancelStopsTheNodes() throws Exception {
    try (Statement statement = connection.createStatement()) {
      FutureTask<Boolean> running = new FutureTask<>(() -> statement.execute(EndlessJoin.SQL));
      new Thread(running).start();
      EndlessJoin.awaitRunning();
      statement.cancel();
      assertThatThrownBy(running::get).hasMessageContaining("was cancelled");
      EndlessJoin.awaitStopped();
      assertThat(column(statement.executeQuery("SELECT 1 AS n"), "n")).containsExactly("1");
    }
  }

  @Test
  void theTimeoutStopsTheNodes() throws Exception {
    try (PreparedStatement statement = connection.prepareStatement(EndlessJoin.SQL)) {
      statement.setQueryTimeout(1);
      assertThatThrownBy(statement::executeQuery).isInstanceOf(SQLTimeoutException.class);
      EndlessJoin.awaitStopped();
    }
  }

  @Test
  void aPoolsCallsAreAcceptedAndItsRollbackIsHonest() throws SQLException {
    try (Db other = new Db(address)) {
      Connection pooled = other.connection();
      pooled.setClientInfo("ApplicationName", "test");
      pooled.setTransactionIsolation(Connection.TRANSACTION_READ_UNCOMMITTED);
      pooled.setAutoCommit(false);
      pooled.setReadOnly(true);
      assertThat(pooled.getClientInfo("ApplicationName")).isEqualTo("test");
      assertThat(pooled.isValid(10)).isTrue();
      assertThat(other.error("CREATE TABLE pooled (n INTEGER)")).contains("read-only");
      pooled.rollback();
      pooled.setReadOnly(false);
      other.run("CREATE TABLE pooled AS SELECT 1 AS n");
      assertThatThrownBy(pooled::rollback).hasMessageContaining("nothing was rolled back");
      assertThat(other.row("SELECT n FROM pooled")).isEqualTo("1");
    }
  }

  @Test
  void everyMetadataMethodAnswers() throws Exception {
    DatabaseMetaData metadata = connection.getMetaData();
    Map<Class<?>, Object> samples =
        Map.of(int.class, 0, boolean.class, false, Class.class, DatabaseMetaData.class);
    for (Method method : DatabaseMetaData.class.getMethods()) {
      Object answer =
          method.invoke(
              metadata, Arrays.stream(method.getParameterTypes()).map(samples::get).toArray());
      assertThat(answer).as(method.getName()).isNotNull();
      if (answer instanceof ResultSet rows) {
        try (rows) {
          assertThat(
                  column(
                      rows, rows.getMetaData().getColumnLabel(rows.getMetaData().getColumnCount())))
              .isNotNull();
        }
      }
    }
    assertThat(metadata.getDatabaseProductName()).isEqualTo("Skewer");
    assertThat(metadata.supportsTransactions()).isFalse();
    assertThat(Splitter.on(',').split(metadata.getSQLKeywords()))
        .contains("LIMIT", "SIMILARITY")
        .doesNotContain("SELECT");
    assertThat(column(metadata.getFunctions(null, null, "sky%"), "FUNCTION_NAME"))
        .containsExactly("SKY_DISTANCE");
    for (String type : column(metadata.getTypeInfo(), "TYPE_NAME")) {
      try (PreparedStatement cast =
          connection.prepareStatement(
              "SELECT CAST(NULL AS " + type.replace("DECIMAL", "DECIMAL(9, 2)") + ")")) {
        assertThat(cast.getMetaData().getColumnTypeName(1)).isEqualTo(type);
      }
    }
  }

  @Test
  void everyListedFunctionRuns() throws SQLException {
    DatabaseMetaData metadata = connection.getMetaData();
    String stamp = "TIMESTAMP '2020-01-02 03:04:05'";
    Map<String, String> special =
        new HashMap<>(
            Map.of(
                "PI",
                "",
                "CONCAT",
                "'a', 'b'",
                "LOCATE",
                "'a', 'b'",
                "REPLACE",
                "'a', 'b', 'c'",
                "SUBSTRING",
                "'a', 1, 1",
                "TIMESTAMPADD",
                "SQL_TSI_DAY, 1, " + stamp,
                "TIMESTAMPDIFF",
                "SQL_TSI_DAY, " + stamp + ", " + stamp,
                "LEFT",
                "'a', 1",
                "RIGHT",
                "'a', 1"));
    List.of("ATAN2", "MOD", "POWER", "ROUND", "TRUNCATE")
        .forEach(name -> special.put(name, "1, 2"));
    List.of("CURDATE", "CURTIME", "NOW").forEach(name -> special.put(name, ""));
    Map.of(
            metadata.getNumericFunctions(),
            "0.5",
            metadata.getStringFunctions(),
            "'a'",
            metadata.getSystemFunctions(),
            "1, 2",
            metadata.getTimeDateFunctions(),
            stamp)
        .forEach(
            (names, usual) ->
                assertThat(Splitter.on(',').split(names))
                    .allSatisfy(
                        name ->
                            assertThat(
                                    db.rows(
                                        "SELECT {fn "
                                            + name
                                            + "("
                                            + special.getOrDefault(name, usual)
                                            + ")}"))
                                .hasSize(1)));
  }

  @Test
  void schemaCrawlerReadsTheSchema() throws Exception {
    db.run("CREATE ARRAY crawled <v:double>[y=1,6,3, x=1,6,3]");
    try (var source =
        DatabaseConnectionSources.newDatabaseConnectionSource(
            address, new MultiUseUserCredentials("", ""))) {
      var options =
          SchemaCrawlerOptionsBuilder.newSchemaCrawlerOptions()
              .withLoadOptions(
                  LoadOptionsBuilder.builder()
                      .withSchemaInfoLevel(SchemaInfoLevelBuilder.maximum())
                      .toOptions());
      var table =
          SchemaCrawlerUtility.getCatalog(source, options).getTables().stream()
              .filter(found -> found.getName().equals("crawled"))
              .findFirst()
              .orElseThrow();
      assertThat(table.getColumns())
          .map(column -> column.getName() + " " + column.getColumnDataType().getName())
          .containsExactly("y BIGINT", "x BIGINT", "v DOUBLE");
      assertThat(table.getPrimaryKey().getConstrainedColumns())
          .map(column -> column.getName())
          .containsExactly("y", "x");
    }
  }

  @Test
  void valuesSurviveAsParameters() throws SQLException {
    List<Object> values =
        List.of(
            9007199254740993L,
            -0.1,
            new BigDecimal("-12345678901234567890123456789012345.678"),
            "😀'",
            LocalDate.of(1500, 3, 1),
            LocalDateTime.of(2020, 3, 29, 2, 30, 0, 123_456_000),
            true);
    db.run(
        "CREATE TABLE kinds (a BIGINT, b DOUBLE, c DECIMAL(38, 3), d VARCHAR, e DATE, f TIMESTAMP, g BOOLEAN)");
    try (PreparedStatement insert =
            connection.prepareStatement("INSERT INTO kinds VALUES (?, ?, ?, ?, ?, ?, ?)");
        PreparedStatement select =
            connection.prepareStatement(
                "SELECT * FROM kinds WHERE a = ? AND b = ? AND c = ? AND d = ? AND e = ? AND f = ? AND g = ?")) {
      for (int i = 0; i < values.size(); i++) {
        insert.setObject(i + 1, values.get(i));
        select.setObject(i + 1, values.get(i));
      }
      assertThat(insert.executeUpdate()).isEqualTo(1);
      ResultSet row = select.executeQuery();
      assertThat(row.next()).isTrue();
      for (int i = 0; i < values.size(); i++) {
        assertThat((Object) row.getObject(i + 1, values.get(i).getClass()))
            .isEqualTo(values.get(i));
      }
    }
  }

  @Test
  void aRadiusMayBeAParameter() throws SQLException {
    try (PreparedStatement join =
        connection.prepareStatement(
            "SELECT count(*) FROM generate_series(1, 10) a(x) SIMILARITY JOIN generate_series(1, 10) b(x) ON a.x = b.x WITH SHAPE L1(?)")) {
      for (int radius = 0; radius < 3; radius++) {
        join.setInt(1, radius);
        ResultSet row = join.executeQuery();
        assertThat(row.next()).isTrue();
        assertThat(row.getInt(1)).isEqualTo(List.of(10, 28, 44).get(radius));
      }
    }
  }

  @Test
  void batchesAndRowLimitsWork() throws SQLException {
    db.run("CREATE TABLE batch (n INTEGER)");
    try (PreparedStatement insert = connection.prepareStatement("INSERT INTO batch VALUES (?)");
        PreparedStatement select = connection.prepareStatement("SELECT n FROM batch ORDER BY n")) {
      insert.setInt(1, 7);
      insert.addBatch();
      insert.setNull(1, Types.INTEGER);
      insert.addBatch();
      assertThat(insert.executeBatch()).containsExactly(1, 1);
      select.setMaxRows(1);
      assertThat(select.getMetaData().getColumnType(1)).isEqualTo(Types.INTEGER);
      assertThat(column(select.executeQuery(), "n")).containsExactly("7");
    }
  }

  @Test
  void metadataListsArraysAndTheirKeys() throws SQLException {
    db.run("CREATE ARRAY Grid <v:double>[i=1,6,3, j=1,6,3]");
    DatabaseMetaData metadata = connection.getMetaData();

    assertThat(column(metadata.getTables(null, "public", "gr%", null), "TABLE_NAME"))
        .containsExactly("Grid");
    assertThat(column(metadata.getColumns(null, null, "Grid", "%"), "TYPE_NAME"))
        .containsExactly("BIGINT", "BIGINT", "DOUBLE");
    assertThat(column(metadata.getPrimaryKeys(null, null, "Grid"), "COLUMN_NAME"))
        .containsExactly("i", "j");
    assertThat(column(metadata.getImportedKeys(null, null, "Grid"), "FK_NAME")).isEmpty();
  }

  @Test
  void aRollbackDoesNotPretend() {
    assertThatThrownBy(connection::rollback)
        .isInstanceOf(SQLException.class)
        .hasMessageContaining("nothing to roll back");
  }

  private static List<String> column(ResultSet rows, String label) throws SQLException {
    List<String> values = new ArrayList<>();
    while (rows.next()) {
      values.add(rows.getString(label));
    }
    return values;
  }

  @Test
  void listsGoBothWays() throws SQLException {
    db.run("CREATE TABLE spectra (flux DOUBLE ARRAY, days DATE ARRAY, grid INT ARRAY ARRAY)");
    try (PreparedStatement insert =
        connection.prepareStatement("INSERT INTO spectra VALUES (?, ?, ?)")) {
      insert.setArray(1, connection.createArrayOf("DOUBLE", new Double[] {0.1, null, Double.NaN}));
      insert.setObject(2, List.of(LocalDate.of(2020, 2, 29)));
      insert.setObject(3, new int[][] {{1, 2}, {}});
      insert.execute();
    }
    try (Statement statement = connection.createStatement()) {
      ResultSet row = statement.executeQuery("SELECT *, CAST(NULL AS INT ARRAY) FROM spectra");
      assertThat(row.next()).isTrue();
      assertThat(row.getMetaData().getColumnType(1)).isEqualTo(Types.ARRAY);
      assertThat(row.getArray(1).getBaseType()).isEqualTo(Types.DOUBLE);
      assertThat((Object[]) row.getArray(1).getArray()).containsExactly(0.1, null, Double.NaN);
      assertThat((Object[]) row.getArray(2).getArray()).singleElement().hasToString("2020-02-29");
      assertThat(row.getString(3)).isEqualTo("[[1, 2], []]");
      assertThat(row.getArray(4)).isNull();
    }
  }

  @Test
  void remarksHaveTheDescriptionUnitAndUcd() throws SQLException {
    db.run(
        "CREATE TABLE remarked (ra DOUBLE)",
        "COMMENT ON COLUMN remarked.ra IS 'Right ascension' WITH (unit = 'deg', ucd = 'pos.eq.ra')");
    ResultSet column = connection.getMetaData().getColumns(null, null, "remarked", null);
    assertThat(column.next()).isTrue();
    assertThat(column.getString("REMARKS")).isEqualTo("Right ascension [deg] {pos.eq.ra}");
  }

  @Test
  void aWarningComesOnceAndGoesWithTheNextStatement() throws Exception {
    Path file =
        Files.writeString(files.resolve("nan.csv"), "x\n" + "1.5\n".repeat(50_000) + "NaN\n");
    String sql = "SELECT x FROM '" + file + "'";
    assertThat(db.warnings(sql)).singleElement().asString().contains("column x holds NaN");
    try (Statement statement = connection.createStatement()) {
      statement.execute("CREATE TABLE warned AS " + sql);
      assertThat((Throwable) statement.getWarnings()).hasMessageContaining("NaN");
      statement.execute("DROP TABLE warned");
      assertThat((Throwable) statement.getWarnings()).isNull();
    }
  }
}
