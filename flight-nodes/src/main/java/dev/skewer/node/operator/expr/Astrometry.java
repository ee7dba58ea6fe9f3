package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.Healpix;
import dev.skewer.node.data.shape.UnitVectors;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The functions of positions on the sphere. All take DOUBLEs in degrees, and work on whole columns.
 */
public final class Astrometry {
  /** Its argument, or NULL for NaN. */
  public static final String NUMBER_OR_NULL = "$NUMBER_OR_NULL";

  /** How fast a star moves in degrees a year, given its two proper motions. */
  public static final String SPEED = "$SPEED";

  private static final double MAS_PER_DEGREE = 3_600_000;

  /** The galactic axes as ICRS vectors. They are those of astropy, which goes by way of FK5. */
  private static final double[][] GALACTIC = {
    {-0.05487565771259163, -0.8734370519556159, -0.48383507361671546},
    {0.4941094371927268, -0.4448297212232952, 0.7469821839866676},
    {-0.8676661375596576, -0.19807633727300053, 0.4559838136873016}
  };

  private static final ImmutableMap<String, Function<List<Column>, Column>> FUNCTIONS =
      ImmutableMap.<String, Function<List<Column>, Column>>builder()
          .put("PM_RA", columns -> moved(columns, 0))
          .put("PM_DEC", columns -> moved(columns, 1))
          .put("GALACTIC_L", columns -> turned(columns, true, UnitVectors::longitudeOf))
          .put("GALACTIC_B", columns -> turned(columns, true, UnitVectors::latitudeOf))
          .put("ICRS_RA", columns -> turned(columns, false, UnitVectors::longitudeOf))
          .put("ICRS_DEC", columns -> turned(columns, false, UnitVectors::latitudeOf))
          .put("HEALPIX", Astrometry::pixels)
          .put(SPEED, Astrometry::speeds)
          .put(NUMBER_OR_NULL, columns -> withoutNaN(columns.get(0)))
          .buildOrThrow();

  private Astrometry() {}

  public static boolean knows(String name) {
    return FUNCTIONS.containsKey(name) || Geometries.knows(name);
  }

  /**
   * A call of the function with this name. A number is cast to DOUBLE, and a list to one of those.
   */
  public static Expr call(String name, ColumnType type, List<Expr> arguments) {
    Stream<Expr> doubles =
        arguments.stream()
            .map(argument -> argument.castTo(ColumnType.DOUBLE.inLists(argument.type().depth())));
    return new Expr.Call(
        Expr.Builtin.ASTROMETRY,
        Stream.concat(doubles, Stream.of(Expr.Literal.of(name, ColumnType.VARCHAR))).toList(),
        type);
  }

  static Evaluator evaluator(String name, List<Evaluator> arguments) {
    Function<List<Column>, Column> function =
        Geometries.knows(name) ? new Geometries(name)::apply : requireNonNull(FUNCTIONS.get(name));
    return batch -> function.apply(Evaluator.evaluateAll(arguments, batch));
  }

  /** Gives NaN for a position that is not finite. */
  private static Column atPositions(
      List<Column> position, boolean @Nullable [] nulls, IntToDoubleFunction function) {
    double[] results = new double[position.get(0).size()];
    for (int row = 0; row < results.length; row++) {
      if (nulls == null || !nulls[row]) {
        results[row] = isPosition(position, row) ? function.applyAsDouble(row) : Double.NaN;
      }
    }
    return new DoubleColumn(results, results.length, nulls);
  }

  /** Fails on a latitude that is none. */
  static boolean isPosition(List<Column> position, int row) {
    GreatCircle.checkLatitude(position.get(1).doubles()[row]);
    return Double.isFinite(position.get(0).doubles()[row] + position.get(1).doubles()[row]);
  }

  /**
   * A star goes in a straight line through space, with no radial velocity. {@code axis} is 0 for
   * the right ascension.
   */
  private static Column moved(List<Column> columns, int axis) {
    double[] ra = columns.get(0).doubles();
    double[] dec = columns.get(1).doubles();
    double[] years = columns.get(4).doubles();
    return atPositions(
        columns,
        Column.anyNull(List.of(columns.get(0), columns.get(1), columns.get(4))),
        row -> {
          double east = Math.toRadians(motion(columns.get(2), row) * years[row]);
          double north = Math.toRadians(motion(columns.get(3), row) * years[row]);
          if (east == 0 && north == 0) {
            return axis == 0 ? ra[row] : dec[row];
          }
          // The star starts on the meridian 0, so that only the change of its right ascension is
          // rounded.
          double[] start = UnitVectors.of(0, dec[row]);
          double[] end = {start[0] - north * start[2], east, start[2] + north * start[0]};
          return axis == 0
              ? GreatCircle.normalize(ra[row] + Math.toDegrees(Math.atan2(end[1], end[0]))) % 360
              : UnitVectors.latitudeOf(end);
        });
  }

  /** In degrees a year. Archives mark a motion that is not known as NULL or as NaN. */
  private static double motion(Column masPerYear, int row) {
    return masPerYear.isNull(row) || Double.isNaN(masPerYear.doubles()[row])
        ? 0
        : masPerYear.doubles()[row] / MAS_PER_DEGREE;
  }

  private static Column speeds(List<Column> motions) {
    double[] speeds = new double[motions.get(0).size()];
    Arrays.setAll(
        speeds, row -> Math.hypot(motion(motions.get(0), row), motion(motions.get(1), row)));
    return new DoubleColumn(speeds);
  }

  private static Column turned(
      List<Column> position, boolean toGalactic, ToDoubleFunction<double[]> coordinate) {
    return atPositions(
        position,
        Column.anyNull(position),
        row -> {
          double[] from =
              UnitVectors.of(position.get(0).doubles()[row], position.get(1).doubles()[row]);
          double[] to = new double[3];
          for (int i = 0; i < 3; i++) {
            for (int k = 0; k < 3; k++) {
              to[i] += (toGalactic ? GALACTIC[i][k] : GALACTIC[k][i]) * from[k];
            }
          }
          return coordinate.applyAsDouble(to);
        });
  }

  private static Column pixels(List<Column> columns) {
    List<Column> position = columns.subList(1, 3);
    boolean[] nulls = Column.anyNull(columns);
    ColumnBuilder pixels = new ColumnBuilder(ColumnType.BIGINT, position.get(0).size());
    for (int row = 0; row < position.get(0).size(); row++) {
      double order = columns.get(0).doubles()[row];
      if ((nulls != null && nulls[row]) || !isPosition(position, row)) {
        pixels.addNull();
      } else if (order < 0 || order > Healpix.MAX_ORDER) {
        throw SqlState.OUT_OF_RANGE.error(
            "the order of healpix is from 0 to %d, and not %.0f; write healpix(order, ra, dec)",
            Healpix.MAX_ORDER, order);
      } else {
        pixels.addLong(
            Healpix.pixelOf(
                (int) order, position.get(0).doubles()[row], position.get(1).doubles()[row]));
      }
    }
    return pixels.build();
  }

  private static Column withoutNaN(Column values) {
    boolean[] nulls = new boolean[values.size()];
    for (int row = 0; row < nulls.length; row++) {
      nulls[row] = values.isNull(row) || Double.isNaN(values.doubles()[row]);
    }
    return values.withNulls(nulls);
  }
}
