package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlWriterConfig;
import org.apache.calcite.sql.dialect.CalciteSqlDialect;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.pretty.SqlPrettyWriter;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/** Brings a query in line with the dialect where Calcite has no switch for it. */
final class DialectRewrite extends SqlShuttle {

  private final LocalDateTime now = LocalDateTime.now(ZoneOffset.UTC);
  private boolean readClock;

  boolean hasReadClock() {
    return readClock;
  }

  @Override
  public @Nullable SqlNode visit(SqlCall call) {
    if (call instanceof SqlSelect select) {
      List<SqlNode> items = select.getSelectList().stream().map(DialectRewrite::labelled).toList();
      select.setSelectList(new SqlNodeList(items, select.getSelectList().getParserPosition()));
    }
    SqlCall visited = (SqlCall) requireNonNull(super.visit(call));
    if (visited.operandCount() == 0 && visited.getOperator().getName().equalsIgnoreCase("now")) {
      return clock("CURRENT_TIMESTAMP", visited);
    }
    return visited instanceof SqlBasicCall basic ? FunctionRewrites.apply(basic) : visited;
  }

  @Override
  public @Nullable SqlNode visit(SqlIdentifier name) {
    return name.isSimple() && !name.isComponentQuoted(0)
        ? clock(Ascii.toUpperCase(name.getSimple()), name)
        : name;
  }

  /** The time is read once, in UTC, so that every node sees the same. */
  private SqlNode clock(String name, SqlNode node) {
    Object value =
        switch (name) {
          case "CURRENT_DATE" -> now.toLocalDate();
          case "CURRENT_TIME", "LOCALTIME" -> now.toLocalTime().truncatedTo(ChronoUnit.MILLIS);
          case "CURRENT_TIMESTAMP", "LOCALTIMESTAMP" -> now.truncatedTo(ChronoUnit.MILLIS);
          default -> null;
        };
    readClock |= value != null;
    return value == null ? node : Parameters.literal(value, node.getParserPosition());
  }

  /** Names an unnamed result column after its expression. */
  private static SqlNode labelled(SqlNode item) {
    boolean isClock =
        item instanceof SqlIdentifier name
            && name.isSimple()
            && name.getSimple().matches("(?i)current_(date|time|timestamp)|localtime(stamp)?");
    if ((item instanceof SqlIdentifier && !isClock) || item.isA(Set.of(SqlKind.AS))) {
      return item;
    }
    SqlWriterConfig style =
        SqlPrettyWriter.config()
            .withDialect(CalciteSqlDialect.DEFAULT)
            .withQuoteAllIdentifiers(false)
            .withKeywordsLowerCase(true)
            .withClauseStartsLine(false)
            .withIndentation(0);
    SqlPrettyWriter writer =
        new SqlPrettyWriter(style) {
          @Override
          public void identifier(String name, boolean quoted) {
            literal(name);
          }
        };
    String text =
        item instanceof SqlCharStringLiteral literal
            ? "'" + literal.getValueAs(String.class) + "'"
            : writer.format(item).replaceAll("\\s+", " ");
    return SqlStdOperatorTable.AS.createCall(
        item.getParserPosition(),
        item,
        new SqlIdentifier(text, item.getParserPosition().withQuoting(true)));
  }
}
