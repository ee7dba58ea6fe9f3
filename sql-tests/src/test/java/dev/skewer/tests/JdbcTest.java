package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class JdbcTest {
  private final Db db = Db.onNodes(2);
  private final Connection connection = db.connection();

  @AfterAll
  void close() {
    db.close();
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
}
