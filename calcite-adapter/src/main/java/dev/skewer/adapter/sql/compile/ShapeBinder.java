package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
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
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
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

  /** The width of a factor that takes all the axes that the others leave. */
  private static final int THE_REST = -1;

  /** {@code parameters} is the list that follows the name, as an error message shows it. */
  private record Norm(String parameters, Function<Arguments, Factor> maker) {}

  /** The numbers that a factor was given, for axes of these types. */
  private record Arguments(
      ShapeBinder binder, List<Syntax.FactorArgument> given, List<ColumnType> types) {
    int width() {
      return types.size();
    }

    /** The last argument, in the axes' own units. */
    double radius() {
      return binder.radius(Iterables.getLast(given), types);
    }

    /** The first argument, which must be above 0. */
    double power() {
      return binder.power(given.get(0));
    }

    /** The first argument, as a number of axes. */
    int axisCount() {
      return (int) Math.min(width(), binder.radius(given.get(0), List.of(ColumnType.INTEGER)));
    }
  }

  private final Constants constants;
  private final ShapeArrays arrays;
  private final RexBuilder builder;
  private final List<Factor> factors = new ArrayList<>();
  private final List<JoinCondition.Key> axes = new ArrayList<>();
  private final List<ColumnType> axisTypes = new ArrayList<>();

  ShapeBinder(Constants constants, ShapeArrays arrays, RexBuilder builder) {
    this.arrays = arrays;
    this.constants = constants;
    this.builder = builder;
  }

  /** The join's condition: a {@link WithinShape} and the conjuncts that the shape does not take. */
  RexNode bind(SimilarityClause clause, List<RexNode> conjuncts, int leftCount) {
    List<RexNode> equalities =
        conjuncts.stream()
            .filter(node -> node.isA(SqlKind.EQUALS) && JoinCondition.key(node, leftCount) != null)
            .toList();
    List<JoinCondition.Key> keys =
        equalities.stream()
            .map(node -> requireNonNull(JoinCondition.key(node, leftCount)))
            .toList();
    int rest = restWidth(clause.factors(), keys.size());
    for (Syntax.FactorSyntax factor : clause.factors()) {
      List<JoinCondition.Key> taken =
          keys.subList(
              axes.size(), axes.size() + (width(factor) == THE_REST ? rest : width(factor)));
      factors.add(Positions.blaming(factor.name(), () -> bind(factor, taken)));
    }
    List<RexNode> others = new ArrayList<>(conjuncts);
    equalities.subList(0, axes.size()).forEach(others::remove);
    // A leftover equality stays a condition. As an axis without width it also narrows the search.
    for (JoinCondition.Key key : keys.subList(axes.size(), keys.size())) {
      if (key.commonType().layout() == ColumnType.Layout.LONGS) {
        addAxis(key, key.commonType());
        factors.add(new Factor.Box(List.of(0.0), List.of(0.0)));
      }
    }
    Shape shape =
        new Shape(
            List.copyOf(factors),
            axisTypes.stream().map(type -> Math.pow(10, type.scale())).toList());
    String text = clause.factors().stream().map(this::text).collect(Collectors.joining(" * "));
    return new JoinCondition(
            axes, new WithinShape(shape, List.of(), ranking(clause), text), List.of(), others)
        .toRex(builder);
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

  private Factor bind(Syntax.FactorSyntax factor, List<JoinCondition.Key> keys) {
    String name = name(factor);
    boolean sphere = name.equals("SKY") || name.equals("EARTH");
    for (JoinCondition.Key key : keys) {
      ColumnType type = key.commonType();
      if (!type.isNumber()
          && (sphere || !(type.isInstant() || type.kind() == ColumnType.Kind.TIME))) {
        throw SqlState.INVALID_STATEMENT.error(
            "%s cannot measure offsets between values of type %s; it takes the equalities of ON in the order written",
            name, type);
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
    if (arguments.size() != Splitter.on(',').omitEmptyStrings().splitToList(parameters).size()
        || arguments.stream()
            .anyMatch(argument -> argument.to() != null || (argument.unit() != null && !sphere))) {
      throw SqlState.INVALID_STATEMENT.error("write %s%s", name, parameters);
    } else if (norm != null) {
      return norm.maker.apply(new Arguments(this, arguments, types));
    }
    double radius = radius(arguments.get(0), types);
    return name.equals("SKY")
        ? new Factor.Cap(radius / unit(arguments.get(0), PER_DEGREE, "DEG"), 1)
        : new Factor.Cap(
            radius * unit(arguments.get(0), METRES, ""), GreatCircle.METRES_PER_DEGREE);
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
      arguments.add(text(argument.value()) + to + unit);
    }
    return name(factor) + (factor.arguments().isEmpty() ? "" : "(" + arguments + ")");
  }

  private String text(SqlNode node) {
    return constants.value(node) instanceof Duration ? node.toString() : constants.text(node);
  }
}
