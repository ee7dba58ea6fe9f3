package dev.skewer.node.operator.expr;

import com.google.common.collect.BiMap;
import com.google.common.collect.HashBiMap;
import com.google.common.collect.Sets;
import dev.skewer.node.error.SqlState;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.avatica.util.TimeUnitRange;
import org.apache.calcite.sql.SqlJsonConstructorNullClause;
import org.apache.calcite.sql.SqlJsonEmptyOrError;
import org.apache.calcite.sql.SqlJsonExistsErrorBehavior;
import org.apache.calcite.sql.SqlJsonQueryEmptyOrErrorBehavior;
import org.apache.calcite.sql.SqlJsonQueryWrapperBehavior;
import org.apache.calcite.sql.SqlJsonValueEmptyOrErrorBehavior;
import org.apache.calcite.sql.SqlJsonValueReturning;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorTable;
import org.apache.calcite.sql.fun.SqlLibrary;
import org.apache.calcite.sql.fun.SqlLibraryOperatorTableFactory;
import org.apache.calcite.sql.fun.SqlLibraryOperators;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.fun.SqlTrimFunction;
import org.apache.calcite.sql.util.SqlOperatorTables;
import org.jspecify.annotations.Nullable;

/**
 * The functions of Calcite's that Skewer offers, under the names by which plans refer to them. A
 * node looks a name up here, so a plan can reach no other code.
 */
public final class CalciteLibrary {
  private static final List<SqlOperatorTable> TABLES =
      List.of(
          SqlStdOperatorTable.instance(),
          SqlLibraryOperatorTableFactory.INSTANCE.getOperatorTable(SqlLibrary.POSTGRESQL),
          SqlOperatorTables.of(
              SqlLibraryOperators.REVERSE, SqlLibraryOperators.LOG2, SqlLibraryOperators.TRY_CAST));
  private static final Map<String, SqlOperator> OPERATORS = new HashMap<>();
  private static final IdentityHashMap<SqlOperator, String> NAMES = new IdentityHashMap<>();
  private static final BiMap<String, Enum<?>> KEYWORDS = HashBiMap.create();

  static {
    Set<SqlOperator> offered = Sets.newIdentityHashSet();
    TABLES.forEach(table -> offered.addAll(table.getOperatorList()));
    register(SqlStdOperatorTable.class, "standard.", offered);
    register(SqlLibraryOperators.class, "library.", offered);
    for (Enum<?>[] family :
        List.<Enum<?>[]>of(
            TimeUnitRange.values(),
            TimeUnit.values(),
            SqlTrimFunction.Flag.values(),
            SqlJsonConstructorNullClause.values(),
            SqlJsonEmptyOrError.values(),
            SqlJsonExistsErrorBehavior.values(),
            SqlJsonQueryEmptyOrErrorBehavior.values(),
            SqlJsonQueryWrapperBehavior.values(),
            SqlJsonValueEmptyOrErrorBehavior.values(),
            SqlJsonValueReturning.values())) {
      for (Enum<?> keyword : family) {
        KEYWORDS.put(keyword.getDeclaringClass().getSimpleName() + "." + keyword.name(), keyword);
      }
    }
  }

  private CalciteLibrary() {}

  /** What SQL may call: the standard's functions and PostgreSQL's. */
  public static SqlOperatorTable operatorTable() {
    return SqlOperatorTables.chain(TABLES);
  }

  /** The operator's name in plans, or null if nodes cannot run it. */
  public static @Nullable String nameOf(SqlOperator operator) {
    return NAMES.get(operator);
  }

  /** The keyword's name in plans, or null if nodes do not know it. */
  public static @Nullable String nameOf(Enum<?> keyword) {
    return KEYWORDS.inverse().get(keyword);
  }

  static SqlOperator operator(String name) {
    return known(OPERATORS.get(name), name);
  }

  static Enum<?> keyword(String name) {
    return known(KEYWORDS.get(name), name);
  }

  private static <T> T known(@Nullable T found, String name) {
    if (found == null) {
      throw SqlState.NOT_SUPPORTED.error("this node does not know %s", name);
    }
    return found;
  }

  private static void register(Class<?> holder, String prefix, Set<SqlOperator> offered) {
    for (java.lang.reflect.Field field : holder.getFields()) {
      try {
        if (Modifier.isStatic(field.getModifiers())
            && field.get(null) instanceof SqlOperator operator
            && offered.contains(operator)) {
          OPERATORS.put(prefix + field.getName(), operator);
          NAMES.put(operator, prefix + field.getName());
        }
      } catch (IllegalAccessException e) {
        throw new LinkageError(field.toString(), e);
      }
    }
  }
}
