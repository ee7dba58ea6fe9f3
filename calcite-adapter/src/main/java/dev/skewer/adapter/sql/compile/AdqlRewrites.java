package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SelectMarkers;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.Geometries;
import dev.skewer.optimizer.function.OwnFunctions;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * ADQL's geometry, as plain SQL. A point, a circle and a polygon are lists of degrees, as the
 * archives store them. CONTAINS becomes a bound on {@code sky_distance}, so it prunes and joins as
 * that does.
 */
final class AdqlRewrites {
  private static final SqlOperator LIST = SqlStdOperatorTable.ARRAY_VALUE_CONSTRUCTOR;

  private AdqlRewrites() {}

  /** Null if the call is none of ADQL's. Its operands have been rewritten. */
  static @Nullable SqlNode apply(String name, SqlBasicCall call) {
    if (call.getOperator().equals(SelectMarkers.CONTAINS)) {
      checkCount(call, call.operandCount() == 2, "CONTAINS(point, region)");
      return Parameters.cast(
          contains(point(call.operand(0)), call.operand(1), call.getParserPosition()),
          ColumnType.INTEGER);
    } else if (call.isA(Set.of(SqlKind.EQUALS, SqlKind.NOT_EQUALS)) && call.operandCount() == 2) {
      return Optional.ofNullable(comparison(call, 0)).orElseGet(() -> comparison(call, 1));
    }
    return switch (name) {
      case "POINT", "CIRCLE", "POLYGON" -> geometry(name, call);
      case "COORD1", "COORD2" -> {
        checkCount(call, call.operandCount() == 1, name + "(point)");
        yield Parameters.cast(
            point(call.operand(0)).get(name.equals("COORD1") ? 0 : 1), ColumnType.DOUBLE);
      }
      case "DISTANCE" ->
          call.operandCount() == 2
              ? distance(point(call.operand(0)), point(call.operand(1)), call.getParserPosition())
              : null;
      default -> null;
    };
  }

  private static void checkCount(SqlCall call, boolean fits, String form) {
    if (!fits) {
      throw Positions.error(call, SqlState.INVALID_STATEMENT, "write " + form);
    }
  }

  private static SqlNode geometry(String name, SqlCall call) {
    List<SqlNode> given = call.getOperandList();
    boolean hasFrame =
        !given.isEmpty()
            && (given.get(0) instanceof SqlCharStringLiteral
                || (SqlUtil.isNullLiteral(given.get(0), false)
                    && given.size() % 2 == (name.equals("CIRCLE") ? 0 : 1)));
    List<SqlNode> parts = given.subList(hasFrame ? 1 : 0, given.size());
    if (name.equals("POLYGON") && parts.size() == 1) {
      return Parameters.cast(parts.get(0), ColumnType.listOf(ColumnType.DOUBLE));
    }
    List<SqlNode> numbers = new ArrayList<>();
    for (SqlNode part : parts) {
      boolean isPoint =
          name.equals("CIRCLE")
              ? parts.size() == 2 && numbers.isEmpty()
              : name.equals("POLYGON") && (parts.size() < 6 || parts.size() % 2 == 1);
      numbers.addAll(isPoint || part.getKind() == LIST.getKind() ? point(part) : List.of(part));
    }
    switch (name) {
      case "POINT" -> checkCount(call, numbers.size() == 2, "POINT(ra, dec)");
      case "CIRCLE" ->
          checkCount(
              call,
              numbers.size() == 3,
              "CIRCLE(ra, dec, radius) or CIRCLE(point, radius), in degrees");
      default ->
          checkCount(
              call,
              numbers.size() >= 6 && numbers.size() % 2 == 0,
              "POLYGON with three or more vertices, each a point or two numbers");
    }
    return LIST.createCall(
        call.getParserPosition(),
        numbers.stream().map(number -> Parameters.cast(number, ColumnType.DOUBLE)).toList());
  }

  /** The two coordinates of a point. */
  private static List<SqlNode> point(SqlNode point) {
    if (point.getKind() == LIST.getKind()) {
      checkCount((SqlCall) point, ((SqlCall) point).operandCount() == 2, "a POINT here");
      return members(point);
    }
    SqlParserPos position = point.getParserPosition();
    return Stream.of("1", "2")
        .<SqlNode>map(
            index ->
                SqlStdOperatorTable.ITEM.createCall(
                    position, Clauses.copy(point), SqlLiteral.createExactNumeric(index, position)))
        .toList();
  }

  /** Without the casts that {@link #geometry} has added, which would hide a column from pruning. */
  private static List<SqlNode> members(SqlNode list) {
    return Clauses.parts(list).stream()
        .map(
            member ->
                member instanceof SqlCall cast
                        && cast.getKind() == SqlKind.CAST
                        && cast.operand(0) instanceof SqlIdentifier column
                        && cast.operand(1).toString().equals("DOUBLE")
                    ? column
                    : member)
        .toList();
  }

  private static SqlNode distance(List<SqlNode> from, List<SqlNode> to, SqlParserPos position) {
    return SkewerOperators.SKY_DISTANCE.createCall(
        position, from.get(0), from.get(1), to.get(0), to.get(1));
  }

  private static SqlNode contains(List<SqlNode> point, SqlNode region, SqlParserPos position) {
    boolean isCircle = region.getKind() == LIST.getKind() && Clauses.parts(region).size() == 3;
    List<SqlNode> circle =
        isCircle
            ? members(region)
            : Geometries.BOUNDING_CIRCLE.stream()
                .<SqlNode>map(
                    part -> OwnFunctions.get(part).createCall(position, Clauses.copy(region)))
                .toList();
    SqlNode radius =
        OwnFunctions.get(Astrometry.NUMBER_OR_NULL).createCall(position, circle.get(2));
    SqlNode near =
        SqlStdOperatorTable.LESS_THAN_OR_EQUAL.createCall(
            position, distance(point, circle, position), radius);
    return isCircle
        ? near
        : SqlStdOperatorTable.AND.createCall(
            position,
            near,
            OwnFunctions.get(Geometries.IS_INSIDE)
                .createCall(
                    position, Clauses.copy(point.get(0)), Clauses.copy(point.get(1)), region));
  }

  /** {@code 1 = CONTAINS(...)} is the condition itself, which the optimizer must see. */
  private static @Nullable SqlNode comparison(SqlCall call, int number) {
    if (!(call.operand(number) instanceof SqlNumericLiteral truth
        && call.operand(1 - number) instanceof SqlCall cast
        && cast.getKind() == SqlKind.CAST
        && cast.operand(1).toString().equals("INTEGER")
        && cast.<SqlNode>operand(0).isA(Set.of(SqlKind.LESS_THAN_OR_EQUAL, SqlKind.AND))
        && truth.toValue().matches("[01]"))) {
      return null;
    }
    boolean holds = truth.toValue().equals("1") == (call.getKind() == SqlKind.EQUALS);
    return holds
        ? cast.operand(0)
        : SqlStdOperatorTable.NOT.createCall(call.getParserPosition(), cast.<SqlNode>operand(0));
  }
}
