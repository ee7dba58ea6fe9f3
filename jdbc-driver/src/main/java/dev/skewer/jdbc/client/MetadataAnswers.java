package dev.skewer.jdbc.client;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.base.Suppliers;
import com.google.common.collect.ImmutableSet;
import com.google.common.reflect.AbstractInvocationHandler;
import dev.skewer.jdbc.wire.Listing;
import dev.skewer.jdbc.wire.Product;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.RowIdLifetime;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * {@link DatabaseMetaData}, whose 180 methods are mostly constants, as a table. A question that is
 * not listed has the answer no, and a limit that is not listed is 0, for none.
 */
final class MetadataAnswers extends AbstractInvocationHandler {
  private static final Set<String> YES =
      ImmutableSet.copyOf(
          Splitter.on(CharMatcher.whitespace())
              .omitEmptyStrings()
              .split(
                  """
              allTablesAreSelectable nullPlusNonNullIsNull nullsAreSortedHigh
              storesMixedCaseIdentifiers storesMixedCaseQuotedIdentifiers
              supportsBatchUpdates supportsColumnAliasing supportsCorrelatedSubqueries
              supportsExpressionsInOrderBy supportsFullOuterJoins supportsGroupBy
              supportsGroupByBeyondSelect supportsGroupByUnrelated supportsLikeEscapeClause
              supportsLimitedOuterJoins supportsNonNullableColumns
              supportsOpenCursorsAcrossCommit supportsOpenCursorsAcrossRollback
              supportsOpenStatementsAcrossCommit supportsOpenStatementsAcrossRollback
              supportsOrderByUnrelated supportsOuterJoins supportsSchemasInDataManipulation
              supportsSchemasInTableDefinitions supportsSubqueriesInComparisons
              supportsSubqueriesInExists supportsSubqueriesInIns supportsSubqueriesInQuantifieds
              supportsTableCorrelationNames supportsUnion supportsUnionAll
              """));

  private static final int MAX_NAME_LENGTH = 256;

  private final SkewerConnection connection;
  private final Supplier<Map<String, String>> facts;

  MetadataAnswers(SkewerConnection connection) {
    this.connection = connection;
    this.facts = Suppliers.memoize(() -> connection.backend().facts());
  }

  @Override
  protected Object handleInvocation(Object proxy, Method method, @Nullable Object[] arguments)
      throws SQLException {
    return SqlErrors.translating(() -> answer(proxy, method, Arrays.asList(arguments)));
  }

  private Object answer(Object proxy, Method method, List<?> arguments) throws SQLException {
    Object first = arguments.isEmpty() ? null : arguments.get(0);
    return switch (method.getName()) {
      case "getConnection" -> connection;
      case "getURL" -> connection.address();
      case "getDriverName" -> BackendDriver.NAME;
      case "getDriverVersion" -> Product.VERSION;
      case "getDriverMajorVersion" -> Product.MAJOR_VERSION;
      case "getDriverMinorVersion" -> Product.MINOR_VERSION;
      case "getJDBCMajorVersion" -> 4;
      case "getJDBCMinorVersion" -> 2;
      case "getDatabaseMajorVersion", "getDatabaseMinorVersion" -> Integer.valueOf(fact(method));
      case "isReadOnly", "usesLocalFiles" -> Boolean.valueOf(fact(method));
      case "getIdentifierQuoteString" -> "\"";
      case "getSearchStringEscape" -> "\\";
      case "getCatalogSeparator" -> ".";
      case "getCatalogTerm" -> "catalog";
      case "getSchemaTerm" -> "schema";
      case "getProcedureTerm" -> "procedure";
      case "getMaxColumnNameLength", "getMaxTableNameLength", "getMaxSchemaNameLength" ->
          MAX_NAME_LENGTH;
      case "getDefaultTransactionIsolation" -> Connection.TRANSACTION_NONE;
      case "getResultSetHoldability" -> ResultSet.HOLD_CURSORS_OVER_COMMIT;
      case "getSQLStateType" -> DatabaseMetaData.sqlStateSQL;
      case "getRowIdLifetime" -> RowIdLifetime.ROWID_UNSUPPORTED;
      case "supportsTransactionIsolationLevel" ->
          arguments.equals(List.of(Connection.TRANSACTION_NONE));
      case "supportsResultSetType" -> arguments.equals(List.of(ResultSet.TYPE_FORWARD_ONLY));
      case "supportsResultSetHoldability" ->
          arguments.equals(List.of(ResultSet.HOLD_CURSORS_OVER_COMMIT));
      case "supportsResultSetConcurrency" ->
          arguments.equals(List.of(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_READ_ONLY));
      case "isWrapperFor" -> first instanceof Class<?> type && type.isInstance(proxy);
      case "unwrap" -> {
        if (first instanceof Class<?> type && type.isInstance(proxy)) {
          yield proxy;
        }
        throw new SQLException("the metadata is no wrapper for " + first);
      }
      default -> byType(method, arguments);
    };
  }

  private Object byType(Method method, List<?> arguments) throws SQLException {
    Class<?> type = method.getReturnType();
    if (type == ResultSet.class) {
      return connection.resultSet(
          connection
              .backend()
              .list(
                  Listing.ofMethod(method.getName()),
                  arguments.stream().map(MetadataAnswers::plain).toList()));
    } else if (type == String.class) {
      return fact(method);
    } else if (type == boolean.class) {
      return YES.contains(method.getName());
    } else if (type == long.class) {
      return 0L;
    }
    return 0;
  }

  private String fact(Method method) {
    return facts.get().getOrDefault(method.getName(), "");
  }

  /** Table types travel as one text with commas; there are no user-defined types to choose from. */
  private static @Nullable Object plain(@Nullable Object argument) {
    if (argument instanceof String[] types) {
      return String.join(",", types);
    }
    return argument instanceof int[] ? null : argument;
  }
}
