package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.tests.server.Servers;
import java.io.ByteArrayInputStream;
import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.JDBCType;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.sql.rowset.serial.SerialClob;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What tools do with a JDBC driver, as its specification says, embedded and through a server. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class ToolHabitsTest {
  private final @Nullable SkewerServer server;
  private final Db db;
  private final Connection connection;

  ToolHabitsTest(boolean remote) throws SQLException {
    server = remote ? Servers.onLoopback().start() : null;
    db = new Db(server == null ? "jdbc:skewer:" : server.jdbcUrl());
    connection = db.connection();
    db.run(
        "CREATE TABLE t (id INTEGER, name VARCHAR)",
        "INSERT INTO t VALUES (1, 'a_b'), (2, 'axb'), (3, '{limit 1}')");
  }

  @AfterEach
  void close() {
    db.close();
    if (server != null) {
      server.close();
    }
  }

  @Test
  void aStatementOfTheWrongKindIsNotRun() throws SQLException {
    try (Statement statement = connection.createStatement();
        PreparedStatement query = connection.prepareStatement("SELECT 1")) {
      for (String sql : List.of("INSERT INTO t VALUES (4, 'x')", "SELECT * INTO copied FROM t")) {
        assertThatThrownBy(() -> statement.executeQuery(sql))
            .hasFieldOrPropertyWithValue("SQLState", "07005");
      }
      assertThatThrownBy(() -> statement.executeUpdate("SELECT 1"))
          .hasFieldOrPropertyWithValue("SQLState", "07003");
      assertThatThrownBy(query::executeUpdate).hasFieldOrPropertyWithValue("SQLState", "07003");
      assertThat(statement.execute("SELECT 1")).isTrue();
      try (PreparedStatement insert =
          connection.prepareStatement("INSERT INTO t VALUES (4, 'x')")) {
        assertThatThrownBy(insert::executeQuery).hasFieldOrPropertyWithValue("SQLState", "07005");
      }
    }
    assertThat(db.row("SELECT count(*) FROM t")).isEqualTo("3");
    assertThat(db.rows("SHOW TABLES")).hasSize(1);
  }

  @Test
  void aPreparedWriteThatIsJustExecutedGivesItsCount() throws SQLException {
    try (PreparedStatement delete = connection.prepareStatement("DELETE FROM t WHERE id > ?")) {
      delete.setInt(1, 1);
      assertThat(delete.execute()).isFalse();
      assertThat(delete.getUpdateCount()).isEqualTo(2);
    }
  }

  @Test
  void escapes() {
    assertThat(db.rows("SELECT id FROM t WHERE name LIKE 'a!_b' {escape '!'}"))
        .containsExactly("1");
    assertThat(
            db.rows(
                "SELECT {fn ucase(a.name)}, b.id FROM {oj t a LEFT OUTER JOIN t b ON b.id = {fn abs(a.id)} + 2} ORDER BY a.id {LIMIT 1 OFFSET 1}"))
        .containsExactly("AXB,null");
    assertThat(db.rows("SELECT id FROM t WHERE name = '{limit 1}'")).containsExactly("3");
  }

  @Test
  void streamsAndTargetTypes() throws SQLException {
    try (PreparedStatement echo = connection.prepareStatement("SELECT ?, ?, ?, ?, ?, ?, ?")) {
      echo.setCharacterStream(1, new StringReader("né here"), 2);
      echo.setBinaryStream(2, new ByteArrayInputStream(new byte[] {1, -1}));
      echo.setClob(3, new SerialClob("long".toCharArray()));
      echo.setObject(4, "12", JDBCType.INTEGER);
      echo.setObject(5, 1.255e1, Types.DECIMAL, 1);
      echo.setObject(6, java.util.Date.from(Timestamp.valueOf("2020-02-29 01:02:03").toInstant()));
      echo.setObject(7, Timestamp.valueOf("2020-02-29 01:02:03"), Types.DATE);
      ResultSet row = echo.executeQuery();
      assertThat(row.next()).isTrue();
      List<Object> values = new ArrayList<>();
      for (int column = 1; column <= 7; column++) {
        values.add(row.getObject(column));
      }
      assertThat(values)
          .containsExactly(
              "né",
              new byte[] {1, -1},
              "long",
              12,
              new BigDecimal("12.6"),
              Timestamp.valueOf("2020-02-29 01:02:03"),
              java.sql.Date.valueOf("2020-02-29"));
      assertThat(row.getMetaData().getScale(6)).isEqualTo(6);
      assertThatThrownBy(() -> echo.setCharacterStream(1, new StringReader("short"), 9))
          .hasMessageContaining("ended at 5");
      assertThatThrownBy(() -> echo.setObject(4, "twelve", Types.INTEGER))
          .isInstanceOf(SQLDataException.class);
    }
  }

  @Test
  void theCursorKnowsItsPlace() throws SQLException {
    assertThat((Throwable) connection.getWarnings()).isNull();
    try (Statement statement =
        connection.createStatement(ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_READ_ONLY)) {
      assertThat((Throwable) connection.getWarnings()).hasMessageContaining("forward-only");
      ResultSet none = statement.executeQuery("SELECT * FROM t WHERE id > 9");
      assertThat(List.of(none.isBeforeFirst(), none.next(), none.isAfterLast()))
          .containsOnly(false);
      ResultSet one = statement.executeQuery("SELECT 1");
      assertThat(
              List.of(
                  one.isBeforeFirst(),
                  one.next(),
                  one.isFirst(),
                  one.isLast(),
                  !one.next(),
                  !one.isFirst(),
                  one.isAfterLast()))
          .containsOnly(true);
    }
  }

  @Test
  void patternsWithBackslashes() throws SQLException {
    db.run("CREATE TABLE \"a\\b\" (x INTEGER)", "CREATE TABLE a_b (x INTEGER)");
    for (Map.Entry<String, String> found :
        Map.of("a\\b", "a\\b", "a\\\\b", "a\\b", "A\\_B", "a_b").entrySet()) {
      ResultSet tables = connection.getMetaData().getTables(null, null, found.getKey(), null);
      assertThat(tables.next()).isTrue();
      assertThat(tables.getString("TABLE_NAME")).isEqualTo(found.getValue());
      assertThat(tables.next()).isFalse();
    }
    assertThat(connection.getMetaData().getColumns(null, "\\", "\\", "\\").next()).isFalse();
  }

  @Test
  void theSearchPathFindsAndPlacesTables() throws SQLException {
    db.run(
        "CREATE SCHEMA \"my, own\"",
        "CREATE SCHEMA other",
        "CREATE VIEW old AS SELECT count(*) FROM t");
    connection.setSchema("my, own");
    assertThat(connection.getSchema()).isEqualTo("my, own");
    assertThat(db.row("SELECT count(*) FROM t")).isEqualTo("3");
    db.run(
        "CREATE TABLE t AS SELECT 7 AS id",
        "INSERT INTO t VALUES (8)",
        "CREATE VIEW other.mine AS SELECT count(*) FROM t");
    assertThat(db.row("SELECT current_schema, sum(id), (SELECT * FROM old) FROM t"))
        .isEqualTo("my, own,15,3");
    db.run("SET search_path TO other, public", "DELETE FROM t WHERE id = 1");
    assertThat(
            db.row(
                "SELECT sum(id), (SELECT * FROM mine), (SELECT count(*) FROM \"my, own\".t) FROM t"))
        .isEqualTo("5,2,2");
    assertThat(db.warnings("SET search_path = nowhere"))
        .singleElement()
        .asString()
        .contains("no schema nowhere");
    assertThat(connection.getSchema()).isEqualTo("public");
  }

  /** Spark's JDBC writer and LibreOffice Base write these. */
  @Test
  void theTypesThatToolsWrite() {
    db.run(
        "CREATE TABLE frame (\"a\" BIT(1) NOT NULL, \"b\" BYTE , \"c\" DOUBLE PRECISION, \"d\" FLOAT(53), e FLOAT(24), f TEXT, g BLOB, h INTEGER NOT NULL, i CLOB, j FLOAT, PRIMARY KEY (h))");
    assertThat(
            db.rows(
                "SELECT data_type FROM information_schema.columns WHERE table_name = 'frame' ORDER BY ordinal_position"))
        .containsExactly(
            "BOOLEAN",
            "TINYINT",
            "DOUBLE",
            "DOUBLE",
            "REAL",
            "VARCHAR",
            "VARBINARY",
            "INTEGER",
            "VARCHAR",
            "DOUBLE");
    assertThat(db.error("CREATE TABLE bits (b BIT(8))")).contains("VARBINARY");
  }

  @Test
  void plansNameTheirTables() {
    assertThat(
            db.plan(
                "SELECT a.id, b.id, sum(a.id) + 1 FROM t a JOIN t b ON a.name = b.name GROUP BY 1, 2 HAVING count(*) > 1"))
        .contains("a.name = b.name", "by a.id, b.id", "count(*) > 1")
        .doesNotContain("$");
  }
}
