package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.math.IntMath;
import com.google.common.primitives.Ints;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.node.data.column.ColumnType;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoField;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlIntervalLiteral;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/** Brings a query in line with the dialect where Calcite has no switch for it. */
final class DialectRewrite extends SqlShuttle {

  private static final int MICROSECOND_DIGITS = 6;
  private static final Pattern FINE_FRACTION = Pattern.compile("(.*\\d)(\\.\\d{3}0*[1-9]\\d*)");
  private static final ImmutableMap<String, String> SESSION_VALUES =
      ImmutableMap.of(
          "USER",
          "skewer",
          "CURRENT_USER",
          "skewer",
          "SESSION_USER",
          "skewer",
          "SYSTEM_USER",
          "skewer",
          "{FN USER}",
          "skewer",
          "CURRENT_CATALOG",
          "",
          "{FN DATABASE}",
          "",
          "CURRENT_ROLE",
          "",
          "CURRENT_PATH",
          "");

  private final LocalDateTime now = LocalDateTime.now(ZoneOffset.UTC);
  private final String currentSchema;
  private boolean readClock;

  DialectRewrite(String currentSchema) {
    this.currentSchema = currentSchema;
  }

  private @Nullable String sessionValue(String name) {
    return name.equals("CURRENT_SCHEMA") ? currentSchema : SESSION_VALUES.get(name);
  }

  boolean hasReadClock() {
    return readClock;
  }

  @Override
  public @Nullable SqlNode visit(SqlCall call) {
    if (call instanceof SqlOrderBy order
        && (order.query instanceof SqlWith with ? with.body : order.query)
            instanceof SqlSelect select) {
      SelectRewrites.apply(select, order.orderList);
    } else if (call instanceof SqlSelect select) {
      SelectRewrites.apply(select, SqlNodeList.EMPTY);
    }
    Object known =
        call.operandCount() == 0
            ? sessionValue(Ascii.toUpperCase(call.getOperator().getName()))
            : null;
    known = known != null ? known : clock(call);
    if (known != null) {
      return Parameters.literal(known, call.getParserPosition());
    }
    SqlCall visited = (SqlCall) requireNonNull(super.visit(call));
    return visited instanceof SqlBasicCall basic ? FunctionRewrites.apply(basic) : visited;
  }

  @Override
  public @Nullable SqlNode visit(SqlIdentifier name) {
    if (!name.isSimple() || name.isComponentQuoted(0)) {
      return name;
    }
    String word = Ascii.toUpperCase(name.getSimple());
    Object value = Clauses.isClock(name) ? clock(word, MICROSECOND_DIGITS) : sessionValue(word);
    return value == null ? name : Parameters.literal(value, name.getParserPosition());
  }

  /**
   * Calcite's numbers end at 38 digits, so a longer one is cast from text. Its intervals end at
   * milliseconds, so a finer fraction of a second is added by itself.
   */
  @Override
  public @Nullable SqlNode visit(SqlLiteral literal) {
    if (literal instanceof SqlNumericLiteral number
        && number.isExact()
        && number.getValue() instanceof BigDecimal value
        && Math.max(value.precision(), value.scale()) > ColumnType.MAX_DECIMAL_DIGITS) {
      return Parameters.cast(
          SqlLiteral.createCharString(value.toPlainString(), literal.getParserPosition()),
          ColumnType.NUMERIC);
    }
    if (!(literal.getValue() instanceof SqlIntervalLiteral.IntervalValue interval)) {
      return literal;
    }
    Matcher parts = FINE_FRACTION.matcher(interval.getIntervalLiteral());
    if (!parts.matches() || !literal.getTypeName().name().endsWith("SECOND")) {
      return literal;
    }
    SqlParserPos position = literal.getParserPosition();
    boolean negative = (interval.getSign() < 0) != parts.group(1).startsWith("-");
    SqlNode second =
        SqlLiteral.createInterval(
            negative ? -1 : 1,
            "1",
            new SqlIntervalQualifier(TimeUnit.SECOND, null, position),
            position);
    return SqlStdOperatorTable.PLUS.createCall(
        position,
        SqlLiteral.createInterval(
            interval.getSign(), parts.group(1), interval.getIntervalQualifier(), position),
        SqlStdOperatorTable.MULTIPLY.createCall(
            position, second, SqlLiteral.createExactNumeric("0" + parts.group(2), position)));
  }

  /** What a call such as {@code now()} or {@code CURRENT_TIME(3)} gives, or null for any other. */
  private @Nullable Object clock(SqlCall call) {
    String name = Ascii.toUpperCase(call.getOperator().getName());
    if (call.operandCount() == 1
        && call.operand(0) instanceof SqlNumericLiteral digits
        && name.matches("(CURRENT_|LOCAL)TIME(STAMP)?")) {
      return clock(name, digits.intValue(true));
    }
    return call.operandCount() == 0 ? clock(name, MICROSECOND_DIGITS) : null;
  }

  /** The time is read once, in UTC, so that every node sees the same. */
  private @Nullable Object clock(String name, int digits) {
    int step = IntMath.pow(10, 9 - Ints.constrainToRange(digits, 0, MICROSECOND_DIGITS));
    LocalDateTime cut = now.minusNanos(now.get(ChronoField.NANO_OF_SECOND) % step);
    Object value =
        switch (name) {
          case "CURRENT_DATE", "TODAY", "{FN CURDATE}", "{FN CURRENT_DATE}" -> cut.toLocalDate();
          case "CURRENT_TIME", "LOCALTIME", "{FN CURTIME}", "{FN CURRENT_TIME}" ->
              cut.toLocalTime();
          case "CURRENT_TIMESTAMP",
              "LOCALTIMESTAMP",
              "NOW",
              "TRANSACTION_TIMESTAMP",
              "STATEMENT_TIMESTAMP",
              "{FN NOW}",
              "{FN CURRENT_TIMESTAMP}" ->
              cut;
          default -> null;
        };
    readClock |= value != null;
    return value;
  }
}
