package dev.skewer.adapter.sql.compile;

import com.google.common.base.Throwables;
import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import dev.skewer.adapter.catalog.QualifiedName;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.runtime.CalciteContextException;

/**
 * Turns the failures of Calcite's validator into errors with a position, a state and perhaps a
 * hint.
 */
record ValidationErrors(Tables tables) {
  private static final Pattern MISSING_COLUMN =
      Pattern.compile("Column '(.*)' not found in (any table|table '(.*)').*");
  private static final Pattern MISSING_TABLE =
      Pattern.compile("Object '(.*?)' not found(?: within '(.*?)')?.*");

  private static final String NUMERIC_TO_CALCITE =
      ColumnType.decimal(SkewerTypeSystem.NUMERIC_PRECISION, SkewerTypeSystem.NUMERIC_SCALE)
          .toString();
  private static final Pattern MISSING_SCHEMA = Pattern.compile("Schema '(.*)' not found");

  <T> T explaining(Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException | AssertionError e) {
      SkewerException known = CalciteTypes.dataError(e);
      CalciteContextException located =
          Iterables.getLast(
              Iterables.filter(Throwables.getCausalChain(e), CalciteContextException.class), null);
      if (located == null
          || Iterables.any(Throwables.getCausalChain(e), SkewerException.class::isInstance)) {
        throw known;
      }
      SkewerException explained =
          explain(
              String.valueOf(Objects.requireNonNullElse(located.getCause(), located).getMessage()));
      throw located.getPosLine() > 0
          ? explained.at("line " + located.getPosLine() + ":" + located.getPosColumn())
          : explained;
    }
  }

  private SkewerException explain(String message) {
    Matcher column = MISSING_COLUMN.matcher(message);
    Matcher table = MISSING_TABLE.matcher(message);
    Matcher schema = MISSING_SCHEMA.matcher(message);
    if (schema.matches()) {
      return SqlState.UNKNOWN_TABLE.error(
          "there is no schema or attached database %s", schema.group(1));
    } else if (column.matches()) {
      return SqlState.UNKNOWN_COLUMN.error(
          "%s no column %s%s",
          column.group(3) == null ? "there is" : column.group(3) + " has",
          column.group(1),
          Spelling.hint(
              column.group(1), Sets.difference(tables.columnNames(), Set.of(column.group(1)))));
    } else if (table.matches()) {
      String name =
          table.group(2) == null
              ? table.group(1)
              : new QualifiedName(table.group(2), table.group(1)).key();
      String elsewhere =
          tables.tableNames().stream()
              .filter(key -> QualifiedName.of(key).name().equalsIgnoreCase(table.group(1)))
              .findFirst()
              .map(key -> "; did you mean " + key + "?")
              .orElse(null);
      return SqlState.UNKNOWN_TABLE.error(
          "there is no array or table %s%s",
          name, elsewhere != null ? elsewhere : Spelling.hint(name, tables.tableNames()));
    }
    return new SkewerException(
        SqlState.INVALID_STATEMENT,
        message.replaceAll("\\s*\\R\\s*", " ").replace(NUMERIC_TO_CALCITE, "NUMERIC"),
        null);
  }
}
