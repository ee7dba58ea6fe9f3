package dev.skewer.adapter.sql.compile;

import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlStarExclude;
import org.apache.calcite.sql.SqlStarReplace;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.validate.SqlValidatorUtil;

/**
 * Writes out the stars of a select list. Where USING merges columns, Calcite gives the right ones
 * only for a plain star that stands alone. And it does not know that a file's columns may be
 * hidden.
 */
final class Stars {
  private Stars() {}

  /**
   * {@code expandStar} gives the items that a plain star stands for, and {@code misread} says for
   * which stars Calcite would give others.
   */
  static void apply(
      SqlSelect select,
      Predicate<SqlIdentifier> misread,
      Function<SqlNode, List<SqlNode>> expandStar) {
    List<SqlNode> items = new ArrayList<>();
    for (SqlNode item : select.getSelectList()) {
      if (item instanceof SqlStarExclude || item instanceof SqlStarReplace) {
        items.addAll(modified((SqlCall) item, expandStar));
      } else {
        items.addAll(
            item instanceof SqlIdentifier star && star.isStar() && misread.test(star)
                ? expandStar.apply(item)
                : List.of(item));
      }
    }
    // The validator already holds the list.
    select.getSelectList().clear();
    select.getSelectList().addAll(items);
  }

  private static List<SqlNode> modified(SqlCall star, Function<SqlNode, List<SqlNode>> expandStar) {
    List<SqlNode> columns = new ArrayList<>(expandStar.apply(star.operand(0)));
    for (SqlNode change : star.<SqlNodeList>operand(1)) {
      SqlIdentifier name =
          change instanceof SqlCall replacement ? replacement.operand(1) : (SqlIdentifier) change;
      if (columns.stream().noneMatch(column -> isNamed(column, name))) {
        throw Positions.error(name, SqlState.UNKNOWN_COLUMN, "the * has no column " + name);
      }
      if (change instanceof SqlCall) {
        columns.replaceAll(column -> isNamed(column, name) ? change : column);
      } else {
        columns.removeIf(column -> isNamed(column, name));
      }
    }
    if (columns.isEmpty()) {
      throw Positions.error(star, SqlState.INVALID_STATEMENT, "EXCLUDE leaves no column of the *");
    }
    return columns;
  }

  /** A repeated name has been given a number, so a column goes by its name in its table. */
  private static boolean isNamed(SqlNode column, SqlIdentifier name) {
    List<String> own =
        SqlUtil.stripAs(column) instanceof SqlIdentifier original
            ? original.names
            : List.of(String.valueOf(SqlValidatorUtil.alias(column)));
    return own.size() >= name.names.size()
        && Streams.zip(
                Lists.reverse(own).stream(),
                name.names.reverse().stream(),
                String::equalsIgnoreCase)
            .allMatch(same -> same);
  }
}
