package dev.skewer.adapter.exec.scan;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Multimaps;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.shape.CapBounds;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.operator.expr.PartBounds;
import dev.skewer.node.protocol.Expr;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.calcite.rel.RelNode;
import org.jspecify.annotations.Nullable;

/**
 * Skips the stored pieces and the splits of files whose least and greatest values show that no cell
 * can pass a filter.
 *
 * <p>The filter is rewritten into one over the bounds, {@code x < 5} into {@code lowest(x) < 5},
 * and run on a batch with a row for each piece. So pruning compares exactly as filtering does.
 */
public final class PiecePruning {
  private static final Expr ALWAYS = Expr.Literal.of(true, ColumnType.BOOLEAN);

  private PiecePruning() {}

  /** The pieces that a scan of a stored array must read, given the operator above it. */
  public static List<Piece> piecesRead(BatchScan scan, @Nullable RelNode parent) {
    PieceScan all = PieceScan.of(scan, (BatchTable.Stored) scan.source());
    return parent instanceof BatchFilter filter
        ? prune(all, ExprTranslator.translate(filter, filter.getCondition())).pieces()
        : all.pieces();
  }

  public static PieceScan prune(PieceScan rows, Expr condition) {
    if (rows.isFiles()) {
      return pruneSplits(rows, condition);
    }
    return rows.withPieces(
        passing(rows, rows.pieces(), rows.origins(), condition, PiecePruning::end));
  }

  /**
   * Files leave NaN out of their bounds, though it is greater than every number. So a split is
   * tried first as if it had none. If that fails, it is tried for each column that may hold NaN as
   * if that column held nothing else. A split that passes only then is read only if it does hold
   * NaN.
   */
  private static PieceScan pruneSplits(PieceScan rows, Expr condition) {
    List<Integer> used =
        condition
            .inputs()
            .map(rows.origins()::get)
            .filter(column -> column >= 0)
            .distinct()
            .toList();
    Set<Integer> kept = new HashSet<>();
    Set<Integer> onlyIfNaN = new HashSet<>();
    Set<Integer> nanColumns = new TreeSet<>();
    long nan = DoubleColumn.rank(Double.NaN);
    Map<List<Integer>, List<Piece>> byBoundedColumns =
        Multimaps.asMap(
            Multimaps.index(
                rows.pieces(), piece -> used.stream().filter(piece::hasBounds).toList()));
    byBoundedColumns.forEach(
        (bounded, pieces) -> {
          List<Integer> origins = only(bounded, rows.origins());
          passing(rows, pieces, origins, condition, PiecePruning::end)
              .forEach(piece -> kept.add(piece.batch()));
          for (int nanColumn : bounded) {
            List<Piece> doubtful = new ArrayList<>(pieces);
            doubtful.removeIf(
                piece -> kept.contains(piece.batch()) || !rows.mayHoldNaN(piece, nanColumn));
            Ends ends =
                (piece, column, high) -> {
                  boolean isNaN = column == nanColumn || (high && rows.mayHoldNaN(piece, column));
                  return isNaN ? nan : end(piece, column, high);
                };
            for (Piece piece : passing(rows, doubtful, origins, condition, ends)) {
              onlyIfNaN.add(piece.batch());
              nanColumns.add(nanColumn);
            }
          }
        });
    return rows.withPieces(
            rows.pieces().stream()
                .filter(piece -> kept.contains(piece.batch()) || onlyIfNaN.contains(piece.batch()))
                .toList())
        .withScan(scan -> scan.checkingForNaN(onlyIfNaN, nanColumns));
  }

  /** The rank of a piece's least or greatest value in a column. */
  private interface Ends {
    long of(Piece piece, int column, boolean high);
  }

  private static long end(Piece piece, int column, boolean high) {
    return (high ? piece.highest() : piece.lowest())[column];
  }

  private static List<Piece> passing(
      PieceScan rows, List<Piece> pieces, List<Integer> origins, Expr condition, Ends ends) {
    List<ColumnType> types = rows.types();
    Batch bounds =
        new Batch(
            pieces.size(),
            2 * types.size(),
            index ->
                bounds(pieces, origins.get(index / 2), types.get(index / 2), index % 2 == 1, ends));
    int[] kept = new int[pieces.size()];
    try {
      int count = new Condition(mayPass(condition, origins)).select(bounds, kept);
      return Arrays.stream(kept, 0, count).mapToObj(pieces::get).toList();
    } catch (SkewerException e) {
      // A bound that cannot be cast; if that matters to the query, the filter will say so.
      return pieces;
    }
  }

  /** The same test, for a reader that tries it on the bounds of one column at a time. */
  static Ranges ranges(BatchScan scan, Expr condition) {
    return (column, lowest, highest) -> {
      List<Integer> origins = only(List.of(column), scan.columns());
      return PartBounds.mayPass(mayPass(condition, origins), origins.size(), lowest, highest);
    };
  }

  /** As {@link #ranges}, for files that a node reads: one test for each column of the scan. */
  static List<Expr> tests(BatchScan scan, Expr condition) {
    return scan.columns().stream()
        .map(column -> mayPass(condition, only(List.of(column), scan.columns())))
        .toList();
  }

  private static Column bounds(
      List<Piece> pieces, int column, ColumnType type, boolean high, Ends ends) {
    long[] ranks = new long[pieces.size()];
    boolean[] allNull = new boolean[ranks.length];
    for (int i = 0; i < ranks.length; i++) {
      Piece piece = pieces.get(i);
      allNull[i] = piece.lowest()[column] > piece.highest()[column];
      ranks[i] = allNull[i] ? 0 : ends.of(piece, column, high);
    }
    return Dimension.values(ranks, allNull, type);
  }

  private static Expr mayPass(Expr condition, List<Integer> origins) {
    if (!(condition instanceof Expr.Call call)) {
      return ALWAYS;
    }
    List<Expr> operands = call.arguments();
    return switch (call.function()) {
      case AND, OR ->
          new Expr.Call(
              call.function(),
              operands.stream().map(operand -> mayPass(operand, origins)).toList(),
              ColumnType.BOOLEAN);
      case LESS, LESS_OR_EQUAL ->
          mayBeBelow(call.function(), operands.get(0), operands.get(1), origins);
      case GREATER -> mayBeBelow(Expr.Builtin.LESS, operands.get(1), operands.get(0), origins);
      case GREATER_OR_EQUAL ->
          mayBeBelow(Expr.Builtin.LESS_OR_EQUAL, operands.get(1), operands.get(0), origins);
      case EQUAL ->
          Expr.call(
              Expr.Builtin.AND,
              ColumnType.BOOLEAN,
              mayBeBelow(Expr.Builtin.LESS_OR_EQUAL, operands.get(0), operands.get(1), origins),
              mayBeBelow(Expr.Builtin.LESS_OR_EQUAL, operands.get(1), operands.get(0), origins));
      default -> ALWAYS;
    };
  }

  private static Expr mayBeBelow(
      Expr.Builtin comparison, Expr small, Expr large, List<Integer> origins) {
    if (small instanceof Expr.Call call
        && (call.function() == Expr.Builtin.SKY_DISTANCE
            || call.function() == Expr.Builtin.EARTH_DISTANCE)
        && number(large) != null) {
      Factor.Cap cap =
          new Factor.Cap(
              Math.max(0, requireNonNull(number(large))),
              call.function() == Expr.Builtin.SKY_DISTANCE ? 1 : GreatCircle.METRES_PER_DEGREE);
      int centre = number(call.arguments().get(0)) != null ? 0 : 2;
      return mayBeInCone(
          cap,
          call.arguments().subList(centre, centre + 2),
          call.arguments().subList(2 - centre, 4 - centre),
          origins);
    }
    if (small instanceof Expr.Call call
        && call.function() == Expr.Builtin.MULTIPLY
        && call.type().equals(ColumnType.DOUBLE)
        && number(large) != null) {
      // A distance in other units, as in sky_distance(...) * 3600 < 5.
      Double scale = number(call.arguments().get(1));
      Double limit =
          scale != null && scale > 0
              ? Math.nextUp(Math.nextUp(requireNonNull(number(large)) / scale))
              : null;
      return limit == null
          ? ALWAYS
          : mayBeBelow(
              Expr.Builtin.LESS_OR_EQUAL,
              call.arguments().get(0),
              Expr.Literal.of(limit, ColumnType.DOUBLE),
              origins);
    }
    Expr lowest = bound(small, 0, origins);
    Expr highest = bound(large, 1, origins);
    return lowest == null || highest == null
        ? ALWAYS
        : Expr.call(comparison, ColumnType.BOOLEAN, lowest, highest);
  }

  /**
   * A cone search: whether the piece meets the box around the cone, in any convention of longitude.
   */
  private static Expr mayBeInCone(
      Factor.Cap cap, List<Expr> centre, List<Expr> cell, List<Integer> origins) {
    Double lon = number(centre.get(0));
    Double lat = number(centre.get(1));
    if (lon == null || lat == null || Math.abs(lat) > 90) {
      return ALWAYS;
    }
    CapBounds bounds = new CapBounds(cap);
    double middle = GreatCircle.normalize(lon);
    double half = bounds.longitudeReach(lat);
    List<Expr> longitudes =
        new ArrayList<>(
            List.of(
                mayBeBetween(cell.get(0), -Double.MAX_VALUE, -360, origins),
                mayBeBetween(cell.get(0), 720, Double.MAX_VALUE, origins)));
    for (int turn = -2; turn <= 2; turn++) {
      double shifted = middle + 360 * turn;
      longitudes.add(mayBeBetween(cell.get(0), shifted - half, shifted + half, origins));
    }
    return Expr.call(
        Expr.Builtin.AND,
        ColumnType.BOOLEAN,
        mayBeBetween(
            cell.get(1), lat - bounds.latitudeReach(), lat + bounds.latitudeReach(), origins),
        new Expr.Call(Expr.Builtin.OR, longitudes, ColumnType.BOOLEAN));
  }

  private static Expr mayBeBetween(Expr value, double from, double to, List<Integer> origins) {
    return Expr.call(
        Expr.Builtin.AND,
        ColumnType.BOOLEAN,
        mayBeBelow(
            Expr.Builtin.LESS_OR_EQUAL, Expr.Literal.of(from, ColumnType.DOUBLE), value, origins),
        mayBeBelow(
            Expr.Builtin.LESS_OR_EQUAL, value, Expr.Literal.of(to, ColumnType.DOUBLE), origins));
  }

  private static @Nullable Double number(Expr expr) {
    return expr instanceof Expr.Literal literal
            && literal.value() instanceof Number number
            && Double.isFinite(number.doubleValue())
        ? number.doubleValue()
        : null;
  }

  /**
   * The expression's least (end 0) or greatest (end 1) value in a piece, or null if that is
   * unknown.
   */
  private static @Nullable Expr bound(Expr expr, int end, List<Integer> origins) {
    if (expr instanceof Expr.Input input) {
      return origins.get(input.index()) < 0 || input.type().layout() == ColumnType.Layout.BYTES
          ? null
          : new Expr.Input(2 * input.index() + end, input.type());
    } else if (expr instanceof Expr.Call call && call.function() == Expr.Builtin.CAST) {
      Expr operand = call.arguments().get(0);
      boolean keepsOrder =
          operand instanceof Expr.Literal
              || (operand.type().isNumber() && expr.type().isNumber())
              || (operand.type().isInstant() && expr.type().isInstant());
      Expr inner = keepsOrder ? bound(operand, end, origins) : null;
      return inner == null ? null : inner.castTo(expr.type());
    }
    return expr instanceof Expr.Literal ? expr : null;
  }

  /** The columns, with -1 in place of those that are not wanted. */
  private static List<Integer> only(List<Integer> wanted, List<Integer> columns) {
    return columns.stream().map(column -> wanted.contains(column) ? column : -1).toList();
  }
}
