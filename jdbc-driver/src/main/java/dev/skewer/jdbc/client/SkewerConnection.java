package dev.skewer.jdbc.client;

import dev.skewer.jdbc.wire.Backend;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.jdbc.wire.ListValue;
import dev.skewer.jdbc.wire.SqlText;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.sql.Array;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.Executor;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaStatement;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.QueryState;
import org.apache.calcite.avatica.UnregisteredDriver;
import org.jspecify.annotations.Nullable;

/** A connection. Every statement commits by itself, and the driver does not pretend otherwise. */
final class SkewerConnection extends AvaticaConnection {
  private static final String SCHEMA = "public";

  private final Backend backend;
  private final String address;
  private final Properties clientInfo = new Properties();
  private volatile boolean autoCommit = true;
  private volatile boolean readOnly;
  private volatile @Nullable SQLWarning warning;

  /** Avatica is given no properties, since some of its own name classes to load. */
  SkewerConnection(UnregisteredDriver driver, String url, Backend backend) {
    super(driver, new SkewerFactory(), url, new Properties());
    this.backend = backend;
    this.address = url;
  }

  Backend backend() {
    return backend;
  }

  String address() {
    return address;
  }

  SkewerMeta meta() {
    return (SkewerMeta) meta;
  }

  /** A result set over rows that have all arrived. */
  ResultSet resultSet(Backend.Rows rows) throws SQLException {
    checkOpen();
    return createResultSet(
        Meta.MetaResultSet.create(
            id, meta.createStatement(handle).id, true, rows.signature(), rows.first()),
        new QueryState(""));
  }

  ResultSet noRows() throws SQLException {
    return resultSet(
        new Backend.Rows(JdbcValues.signature("", List.of(), List.of(), true), Meta.Frame.EMPTY));
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    noteDowngrade(type, concurrency);
    return SqlErrors.translating(() -> super.prepareStatement(sql, type, concurrency, holdability));
  }

  @Override
  public AvaticaStatement createStatement(int type, int concurrency, int holdability)
      throws SQLException {
    noteDowngrade(type, concurrency);
    return super.createStatement(type, concurrency, holdability);
  }

  private void noteDowngrade(int type, int concurrency) {
    if (type != ResultSet.TYPE_FORWARD_ONLY || concurrency != ResultSet.CONCUR_READ_ONLY) {
      warning =
          new SQLWarning(
              "a scrollable or updatable result was asked for, but every result is forward-only and read-only",
              "01000");
    }
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    checkOpen();
    return warning;
  }

  @Override
  public void clearWarnings() throws SQLException {
    checkOpen();
    warning = null;
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int generatedKeys) throws SQLException {
    return prepareStatement(sql);
  }

  @Override
  public boolean getAutoCommit() throws SQLException {
    checkOpen();
    return autoCommit;
  }

  @Override
  public void setAutoCommit(boolean value) throws SQLException {
    setModes(value, readOnly);
  }

  @Override
  public boolean isReadOnly() throws SQLException {
    checkOpen();
    return readOnly;
  }

  @Override
  public void setReadOnly(boolean value) throws SQLException {
    setModes(autoCommit, value);
  }

  private void setModes(boolean newAutoCommit, boolean newReadOnly) throws SQLException {
    checkOpen();
    SqlErrors.running(() -> backend.setModes(newAutoCommit, newReadOnly));
    autoCommit = newAutoCommit;
    readOnly = newReadOnly;
  }

  @Override
  public void commit() throws SQLException {
    SqlErrors.running(super::commit);
  }

  @Override
  public void rollback() throws SQLException {
    SqlErrors.running(super::rollback);
  }

  @Override
  public int getTransactionIsolation() {
    return TRANSACTION_NONE;
  }

  @Override
  public void setTransactionIsolation(int level) {}

  @Override
  public @Nullable String getCatalog() {
    return null;
  }

  @Override
  public void setCatalog(@Nullable String catalog) {}

  @Override
  public String getSchema() throws SQLException {
    checkOpen();
    return SqlErrors.translating(() -> backend.facts().getOrDefault("getSchema", SCHEMA));
  }

  @Override
  public void setSchema(@Nullable String schema) throws SQLException {
    try (Statement statement = createStatement()) {
      statement.execute(SqlText.setSchema(Objects.requireNonNullElse(schema, SCHEMA)));
      warning = statement.getWarnings();
    }
  }

  @Override
  public boolean isValid(int seconds) throws SQLException {
    if (!super.isValid(seconds)) {
      return false;
    }
    try {
      backend.ping(Duration.ofSeconds(seconds));
      return true;
    } catch (SkewerException e) {
      return false;
    }
  }

  @Override
  public void setNetworkTimeout(Executor executor, int millis) throws SQLException {
    if (millis < 0) {
      throw new SQLException("a timeout cannot be negative", SqlState.BAD_ARGUMENT.code());
    }
    super.setNetworkTimeout(executor, millis);
    backend.setNetworkTimeout(Duration.ofMillis(millis));
  }

  @Override
  public void abort(Executor executor) throws SQLException {
    close();
  }

  @Override
  public void setClientInfo(String name, @Nullable String value) {
    clientInfo.compute(name, (key, old) -> value);
  }

  @Override
  public void setClientInfo(Properties all) {
    clientInfo.clear();
    clientInfo.putAll(all);
  }

  @Override
  public Properties getClientInfo() {
    return (Properties) clientInfo.clone();
  }

  @Override
  public Map<String, Class<?>> getTypeMap() {
    return new HashMap<>();
  }

  @Override
  public String nativeSQL(String sql) {
    return sql;
  }

  /** The type of the elements is told by their classes. */
  @Override
  public Array createArrayOf(String type, Object[] elements) throws SQLException {
    return SqlErrors.translating(
        () -> new ListValue((List<?>) JdbcValues.fromJdbc(elements), null));
  }

  @Override
  public boolean isWrapperFor(Class<?> type) {
    return type.isInstance(this) || type.isInstance(backend);
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return !type.isInstance(this) && type.isInstance(backend)
        ? type.cast(backend)
        : super.unwrap(type);
  }
}
