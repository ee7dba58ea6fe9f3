package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Streams;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SimilarityClause;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.MovingPosition;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.JoinCondition;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/** Lays the shape of a SIMILARITY JOIN over the equalities of its ON clause. */
final class ShapeBinder {

  /**
   * The factors that take all the remaining axes and some numbers. A new one is a record in {@link
   * Factor} and one line here.
   */
  private static final ImmutableMap<String, Norm> NORMS =
      ImmutableMap.<String, Norm>builder()
          .put("L0", new Norm("", in -> new Factor.Ball(in.width(), 1, 0)))
          .put("L1", new Norm("(radius)", in -> new Factor.Ball(in.width(), 1, in.radius())))
          .put("L2", new Norm("(radius)", in -> new Factor.Ball(in.width(), 2, in.radius())))
          .put(
              "LP",
              new Norm("(p, radius)", in -> new Factor.Ball(in.width(), in.power(), in.radius())))
          .put(
              "LINF",
              new Norm(
                  "(radius)",
                  in -> new Factor.Ball(in.width(), Double.POSITIVE_INFINITY, in.radius())))
          .put(
              "HAMMING", new Norm("(radius)", in -> new Factor.Hamming(in.width(), in.axisCount())))
          .put("EMD", new Norm("(radius)", in -> new Factor.EarthMover(in.width(), in.radius())))
          .buildOrThrow();

  private static final List<String> FACTORS =
      ImmutableList.copyOf(
          Iterables.concat(List.of("BOX"), NORMS.keySet(), List.of("OFFSETS", "SKY", "EARTH")));
  private static final Map<String, Double> PER_DEGREE =
      ImmutableMap.of("DEG", 1.0, "ARCMIN", 60.0, "ARCSEC", 3600.0, "MAS", 3_600_000.0);
  private static final Map<String, Double> METRES =
      ImmutableMap.of("M", 1.0, "KM", 1000.0, "NMI", 1852.0);

  /** The factors that may be written without a radius. */
  private static final ImmutableSet<String> UNBOUNDED =
      ImmutableSet.of("SKY", "EARTH", "L1", "L2", "LINF");

  /**
   * A factor whose radius differs from pair to pair is this much wider, so that only the exact test
   * rounds.
   */
  private static final double PADDING = 1 + 1e-6;

  /** The width of a factor that takes all the axes that the others leave. */
  private static final int THE_REST = -1;

  /** {@code parameters} is the list that follows the name, as an error message shows it. */
  private record Norm(String parameters, Function<Arguments, Factor> maker) {}

  /** The numbers that a factor was given, for axes of these types. */
  private record Arguments(
      ShapeBinder binder,
      List<Syntax.FactorArgument> given,
      List<ColumnType> types,
      boolean byRow) {
    int width() {
      return types.size();
    }

    /** The last argument, in the axes' own units. */
    double radius() {
      if (given.isEmpty() || byRow) {
        return byRow ? 1 : Double.POSITIVE_INFINITY;
      }
      return binder.radius(Iterables.getLast(given), types);
    }

    /** The first argument, which must be above 0. */
    double power() {
      return binder.power(given.get(0));
    }

    /** The first argument, as a number of axes. */
    int axisCount() {
      return byRow
          ? width()
          : (int) Math.min(width(), binder.radius(given.get(0), List.of(ColumnType.INTEGER)));
    }
  }

  private final Constants constants;
  private final ShapeArrays arrays;
  private final RexBuilder builder;
  private final List<Factor> factors = new ArrayList<>();
  private final List<JoinCondition.Key> axes = new ArrayList<>();
  private final List<ColumnType> axisTypes = new ArrayList<>();
  private final RadiusTests tests;

  /** The radii that name columns, and after them the keys of BY. */
  private final Queue<RexNode> carried = new ArrayDeque<>();

  /** The radii that differ from pair to pair, by their factors' places. */
  private final SortedMap<Integer, RexNode> radii = new TreeMap<>();

  private final List<RexNode> others = new ArrayList<>();

  /** What the first factor ranks by, if that is not the distance along its axes. */
  private @Nullable RexNode trueDistance;

  private boolean lacksUnit;
  private int leftCount;

  ShapeBinder(Constants constants, ShapeArrays arrays, RexBuilder builder) {
    this.arrays = arrays;
    this.constants = constants;
    this.builder = builder;
    this.tests = new RadiusTests(builder);
  }

  /** The join's condition: a {@link WithinShape} and the conjuncts that the shape does not take. */
  RexNode bind(SimilarityClause clause, List<RexNode> conjuncts, int leftColumns) {
    leftCount = leftColumns;
    for (RexNode conjunct : conjuncts) {
      if (conjunct instanceof RexCall call && call.getOperator().equals(SimilarityClause.CARRIED)) {
        carried.add(call.getOperands().get(0));
      } else {
        others.add(conjunct);
      }
    }
    if (!carried.stream().allMatch(GridInput::isPlain)) {
      throw SqlState.NOT_SUPPORTED.error(
          "a radius or a key of BY cannot have a subquery or a random number; compute it in one of the sides");
    }
    List<RexNode> equalities =
        others.stream().filter(node -> node.isA(SqlKind.EQUALS) && keyOf(node) != null).toList();
    List<JoinCondition.Key> keys =
        equalities.stream().map(node -> requireNonNull(keyOf(node))).toList();
    int rest = restWidth(clause.factors(), keys.size());
    for (Syntax.FactorSyntax factor : clause.factors()) {
      List<JoinCondition.Key> taken =
          keys.subList(
              axes.size(), axes.size() + (width(factor) == THE_REST ? rest : width(factor)));
      if (factor.arguments().isEmpty()
          && UNBOUNDED.contains(name(factor))
          && array(factor) == null
          && clause.nearest() == null) {
        throw Positions.error(
            factor.name(),
            SqlState.INVALID_STATEMENT,
            "without a radius "
                + name(factor)
                + " matches every pair, so it needs NEAREST k; or write "
                + name(factor)
                + "(radius)");
      }
      factors.add(Positions.blaming(factor.name(), () -> bindByRow(factor, taken)));
    }
    equalities.subList(0, axes.size()).forEach(others::remove);
    // A leftover equality stays a condition. As an axis without width it also narrows the search.
    for (JoinCondition.Key key : keys.subList(axes.size(), keys.size())) {
      if (key.commonType().layout() == ColumnType.Layout.LONGS && !isMoved(key)) {
        addAxis(key, key.commonType());
        factors.add(new Factor.Box(List.of(0.0), List.of(0.0)));
      }
    }
    Shape shape =
        new Shape(
            List.copyOf(factors),
            axisTypes.stream().map(type -> Math.pow(10, type.scale())).toList());
    String text = clause.factors().stream().map(this::text).collect(Collectors.joining(" * "));
    WithinShape.Ranking ranking = ranking(clause);
    if (ranking != null && carried.isEmpty() && trueDistance != null) {
      carried.add(trueDistance);
    }
    WithinShape within =
        new WithinShape(shape, List.copyOf(radii.keySet()), ranking, text, lacksUnit);
    return new JoinCondition(
            axes, within, Stream.concat(radii.values().stream(), carried.stream()).toList(), others)
        .toRex(builder);
  }

  /**
   * An equality as an axis. A position that proper motion has moved counts for the side where it
   * started.
   */
  private JoinCondition.@Nullable Key keyOf(RexNode equality) {
    List<RexNode> ends = ((RexCall) equality).getOperands();
    if (ends.stream().noneMatch(end -> MovingPosition.isMoved(end, leftCount))) {
      return JoinCondition.key(equality, leftCount);
    }
    List<RexNode> starts =
        ends.stream()
            .map(
                end ->
                    MovingPosition.isMoved(end, leftCount)
                        ? ((RexCall) end).getOperands().get(0)
                        : end)
            .toList();
    JoinCondition.Key key =
        JoinCondition.key(builder.makeCall(SqlStdOperatorTable.EQUALS, starts), leftCount);
    return key == null
        ? null
        : new JoinCondition.Key(
            ends.get(starts.indexOf(key.left())), ends.get(starts.indexOf(key.right())), false);
  }

  private boolean isMoved(JoinCondition.Key key) {
    return MovingPosition.isMoved(key.left(), leftCount)
        || MovingPosition.isMoved(key.right(), leftCount);
  }

  /**
   * Binds a factor. If its radius differs from pair to pair, it gets the radius 1, and ON gets its
   * exact test.
   */
  private Factor bindByRow(Syntax.FactorSyntax written, List<JoinCondition.Key> keys) {
    boolean byRow = SimilarityClause.hasRadiusByRow(written);
    if (keys.stream().anyMatch(this::isMoved)) {
      return bindMoved(written, keys, byRow);
    }
    Factor factor = bind(written, keys, byRow);
    if (!byRow) {
      return factor;
    } else if (factor instanceof Factor.Hamming
        || !keys.stream().allMatch(key -> key.commonType().isNumber())) {
      throw SqlState.NOT_SUPPORTED.error(
          "only a distance between numbers can have a radius that names a column; write such a condition in ON");
    }
    RexNode radius = nextRadius();
    others.add(
        tests.within(factor, keys, radius, factor instanceof Factor.Cap ? perUnit(written) : 1));
    radii.put(factors.size(), radius);
    return factor.scaled(PADDING);
  }

  private RexNode nextRadius() {
    RexNode radius = carried.remove();
    if (!SqlTypeUtil.isNumeric(radius.getType())) {
      throw SqlState.INVALID_STATEMENT.error(
          "a radius is a number, and this is of type %s",
          CalciteTypes.columnType(radius.getType()));
    }
    return tests.checked(radius);
  }

  /**
   * The axes are where the stars started, the radius grows by how far each can have gone, and ON
   * tests where they arrive.
   */
  private Factor bindMoved(
      Syntax.FactorSyntax written, List<JoinCondition.Key> keys, boolean byRow) {
    boolean onSky =
        name(written).equals("SKY") && array(written) == null && !written.arguments().isEmpty();
    MovingPosition left =
        MovingPosition.of(keys.get(0).left(), Iterables.getLast(keys).left(), leftCount, builder);
    MovingPosition right =
        MovingPosition.of(keys.get(0).right(), Iterables.getLast(keys).right(), leftCount, builder);
    List<JoinCondition.Key> starts =
        List.of(
            new JoinCondition.Key(left.longitude(), right.longitude(), false),
            new JoinCondition.Key(left.latitude(), right.latitude(), false));
    if (!onSky || starts.stream().anyMatch(this::isMoved)) {
      throw SqlState.NOT_SUPPORTED.error(
          "a position at the other side's epoch needs pm_ra and pm_dec with the same arguments, as the two axes of SKY with a radius");
    }
    Factor.Cap cap = (Factor.Cap) bind(written, starts, byRow);
    RexNode radius =
        byRow ? nextRadius() : tests.number(constants.number(written.arguments().get(0).value()));
    others.add(tests.within(cap, keys, radius, perUnit(written)));
    radii.put(
        factors.size(),
        right.widen(left.widen(radius, perUnit(written), builder), perUnit(written), builder));
    trueDistance = factors.isEmpty() ? tests.distance(keys, true) : trueDistance;
    return new Factor.Cap(PADDING / perUnit(written), 1);
  }

  /** The units of a radius of SKY in a degree, or the metres in one of EARTH. */
  private static double perUnit(Syntax.FactorSyntax factor) {
    Syntax.FactorArgument radius = factor.arguments().get(0);
    return name(factor).equals("SKY") ? unit(radius, PER_DEGREE, "DEG") : unit(radius, METRES, "");
  }

  private WithinShape.@Nullable Ranking ranking(SimilarityClause clause) {
    SqlNode nearest = clause.nearest();
    if (nearest == null) {
      return clause.oneToOne() ? WithinShape.Ranking.ONE_TO_ONE : null;
    } else if (constants.whole(nearest) < 1) {
      throw Positions.error(nearest, SqlState.BAD_ARGUMENT, "NEAREST takes a count of 1 or more");
    }
    return new WithinShape.Ranking(constants.whole(nearest), false);
  }

  private int restWidth(List<Syntax.FactorSyntax> written, int equalities) {
    long open = written.stream().filter(factor -> width(factor) == THE_REST).count();
    int fixed = written.stream().mapToInt(factor -> Math.max(0, width(factor))).sum();
    if (open > 1) {
      throw Positions.error(
          written.get(0).name(),
          SqlState.INVALID_STATEMENT,
          "only one factor of a shape may take all the remaining equalities");
    }
    if (fixed + open > equalities) {
      throw Positions.error(
          written.get(0).name(),
          SqlState.INVALID_STATEMENT,
          "the shape needs "
              + (open > 0 ? "at least " : "")
              + (fixed + open)
              + " equalities between a left and a right expression in ON, which has "
              + equalities);
    }
    return equalities - fixed;
  }

  private static String name(Syntax.FactorSyntax factor) {
    return Ascii.toUpperCase(factor.name().toString());
  }

  /** The array that the factor names, or null if it is one of the built-in kinds. */
  private @Nullable StoredArray array(Syntax.FactorSyntax factor) {
    boolean builtIn =
        !factor.arguments().isEmpty()
            || (name(factor).equals("L0") && !factor.name().isComponentQuoted(0));
    return builtIn ? null : arrays.find(factor.name());
  }

  private int width(Syntax.FactorSyntax factor) {
    StoredArray array = array(factor);
    if (array != null) {
      return Math.max(1, array.schema().dimensions().size());
    } else if (!FACTORS.contains(name(factor))) {
      throw Positions.error(
          factor.name(),
          SqlState.UNKNOWN_OBJECT,
          "there is no shape or array "
              + factor.name()
              + "; choose from "
              + String.join(", ", FACTORS));
    }
    return switch (name(factor)) {
      case "BOX" -> Math.max(1, factor.arguments().size());
      case "SKY", "EARTH" -> 2;
      case "OFFSETS" -> factor.arguments().isEmpty() ? 1 : tuple(factor.arguments().get(0)).size();
      default -> THE_REST;
    };
  }

  private Factor bind(Syntax.FactorSyntax factor, List<JoinCondition.Key> keys, boolean byRow) {
    String name = name(factor);
    boolean sphere = name.equals("SKY") || name.equals("EARTH");
    for (JoinCondition.Key key : keys) {
      ColumnType type = key.commonType();
      if (!type.isNumber()
          && (sphere || !(type.isInstant() || type.kind() == ColumnType.Kind.TIME))) {
        throw SqlState.INVALID_STATEMENT.error(
            "%s cannot measure offsets between values of type %s; it takes the equalities of ON in the order written%s",
            name,
            type,
            sphere && type.kind() == ColumnType.Kind.VARCHAR
                ? ", and text such as 12:34:56.7 needs parse_ra or parse_dec"
                : "");
      }
      addAxis(key, sphere ? ColumnType.DOUBLE : withScale(type));
    }
    List<ColumnType> types = List.copyOf(axisTypes.subList(axes.size() - keys.size(), axes.size()));
    List<Syntax.FactorArgument> arguments = factor.arguments();
    StoredArray array = array(factor);
    if (array != null) {
      if (types.stream()
          .anyMatch(type -> !type.isNumber() && type.kind() != ColumnType.Kind.DATE)) {
        throw SqlState.INVALID_STATEMENT.error(
            "an array's coordinates are no offsets between times; list intervals with OFFSETS");
      }
      return new Factor.Offsets(types.size(), arrays.offsets(array));
    } else if (name.equals("BOX") || name.equals("OFFSETS")) {
      return name.equals("BOX") ? box(arguments, types) : offsets(arguments, types);
    }
    Norm norm = NORMS.get(name);
    String parameters = norm == null ? "(radius)" : norm.parameters;
    boolean unbounded = arguments.isEmpty() && UNBOUNDED.contains(name);
    if ((!unbounded
            && arguments.size()
                != Splitter.on(',').omitEmptyStrings().splitToList(parameters).size())
        || arguments.stream()
            .anyMatch(argument -> argument.to() != null || (argument.unit() != null && !sphere))) {
      throw SqlState.INVALID_STATEMENT.error("write %s%s", name, parameters);
    }
    Arguments given = new Arguments(this, arguments, types, byRow);
    if (norm != null) {
      return norm.maker.apply(given);
    }
    double perUnit = unbounded ? 1 : perUnit(factor);
    lacksUnit |= name.equals("SKY") && !unbounded && arguments.get(0).unit() == null;
    return name.equals("SKY")
        ? new Factor.Cap(given.radius() / perUnit, 1)
        : new Factor.Cap(given.radius() * perUnit, GreatCircle.METRES_PER_DEGREE);
  }

  private Factor box(List<Syntax.FactorArgument> ranges, List<ColumnType> types) {
    List<Double> from = new ArrayList<>();
    List<Double> to = new ArrayList<>();
    if (ranges.isEmpty() || ranges.stream().anyMatch(range -> range.to() == null)) {
      throw SqlState.INVALID_STATEMENT.error(
          "write BOX(lo TO hi, ...), with one range for each equality");
    }
    for (Syntax.FactorArgument range : ranges) {
      ColumnType type = types.get(from.size());
      from.add(offset(range.value(), type));
      to.add(offset(requireNonNull(range.to()), type));
      if (!(Iterables.getLast(from) <= Iterables.getLast(to))) {
        throw Positions.error(
            range.value(), SqlState.BAD_ARGUMENT, "this range of BOX ends before it starts");
      }
    }
    return new Factor.Box(List.copyOf(from), List.copyOf(to));
  }

  private Factor offsets(List<Syntax.FactorArgument> tuples, List<ColumnType> types) {
    ShapeArrays.checkCount(tuples.size());
    if (tuples.isEmpty()
        || tuples.stream()
            .anyMatch(
                written ->
                    written.to() != null
                        || written.unit() != null
                        || tuple(written).size() != types.size())) {
      throw SqlState.INVALID_STATEMENT.error(
          "write OFFSETS((0, 1), (2, -1), ...), with the same number of values in each");
    }
    List<List<Double>> offsets = new ArrayList<>();
    for (Syntax.FactorArgument written : tuples) {
      offsets.add(Streams.zip(tuple(written).stream(), types.stream(), this::offset).toList());
    }
    return new Factor.Offsets(types.size(), offsets);
  }

  private static List<SqlNode> tuple(Syntax.FactorArgument argument) {
    return argument.value().getKind() == SqlKind.ROW
        ? ((SqlCall) argument.value()).getOperandList()
        : List.of(argument.value());
  }

  private double power(Syntax.FactorArgument argument) {
    double p = constants.number(argument.value());
    if (!(p > 0)) {
      throw Positions.error(argument.value(), SqlState.BAD_ARGUMENT, "the p of LP must be above 0");
    }
    return p;
  }

  private double radius(Syntax.FactorArgument argument, List<ColumnType> types) {
    Set<Double> radii =
        types.stream().map(type -> offset(argument.value(), type)).collect(Collectors.toSet());
    if (radii.size() > 1) {
      throw Positions.error(
          argument.value(),
          SqlState.INVALID_STATEMENT,
          "one radius cannot span dates and timestamps; cast them alike");
    }
    if (!(Iterables.getOnlyElement(radii) >= 0)) {
      throw Positions.error(argument.value(), SqlState.BAD_ARGUMENT, "a radius must be 0 or more");
    }
    return Iterables.getOnlyElement(radii);
  }

  /** An offset in the axis's own units: days on a DATE, microseconds on a TIME or TIMESTAMP. */
  private double offset(SqlNode node, ColumnType axis) {
    if (constants.value(node) instanceof Duration interval) {
      if (axis.isNumber()) {
        throw Positions.error(
            node,
            SqlState.INVALID_STATEMENT,
            "an INTERVAL is no offset between values of type " + axis);
      }
      double micros = (double) Values.toLong(interval);
      return axis.kind() == ColumnType.Kind.DATE ? micros / (double) Values.MICROS_PER_DAY : micros;
    }
    double number = constants.number(node);
    if (number != 0 && !axis.isNumber() && axis.kind() != ColumnType.Kind.DATE) {
      throw Positions.error(
          node,
          SqlState.INVALID_STATEMENT,
          "an offset between values of type "
              + axis
              + " must be an INTERVAL, such as INTERVAL '60' SECOND");
    }
    return number;
  }

  private static double unit(
      Syntax.FactorArgument argument, Map<String, Double> units, String fallback) {
    SqlIdentifier written = argument.unit();
    Double factor = units.get(written == null ? fallback : Ascii.toUpperCase(written.toString()));
    if (factor == null) {
      throw Positions.error(
          written == null ? argument.value() : written,
          SqlState.BAD_ARGUMENT,
          (written == null ? "the radius needs a unit" : "there is no unit " + written)
              + "; choose from "
              + String.join(", ", units.keySet()));
    }
    return factor;
  }

  private void addAxis(JoinCondition.Key key, ColumnType type) {
    axes.add(key.as(type, builder));
    axisTypes.add(type);
  }

  /** An axis is counted in steps of one size, so a NUMERIC needs a scale. */
  private static ColumnType withScale(ColumnType type) {
    return type.equals(ColumnType.NUMERIC) ? FixedScale.TYPE : type;
  }

  private String text(Syntax.FactorSyntax factor) {
    if (array(factor) != null || name(factor).equals("OFFSETS")) {
      return array(factor) != null
          ? factor.name().toString()
          : "OFFSETS(" + factor.arguments().size() + " listed)";
    }
    StringJoiner arguments = new StringJoiner(", ");
    for (Syntax.FactorArgument argument : factor.arguments()) {
      String to = argument.to() == null ? "" : " TO " + text(argument.to());
      String unit =
          argument.unit() == null ? "" : " " + Ascii.toUpperCase(argument.unit().toString());
      boolean byRow =
          SimilarityClause.hasRadiusByRow(factor)
              && argument.equals(Iterables.getLast(factor.arguments()));
      arguments.add((byRow ? "by row" : text(argument.value())) + to + unit);
    }
    return name(factor) + (factor.arguments().isEmpty() ? "" : "(" + arguments + ")");
  }

  private String text(SqlNode node) {
    return constants.value(node) instanceof Duration ? node.toString() : constants.text(node);
  }
}
