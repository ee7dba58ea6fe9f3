package dev.skewer.adapter.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import dev.skewer.adapter.parser.Positions;
import dev.skewer.adapter.parser.SimilarityClause;
import dev.skewer.adapter.parser.Syntax;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.expr.CalciteTypes;
import dev.skewer.node.shape.Factor;
import dev.skewer.node.shape.GreatCircle;
import dev.skewer.node.shape.Shape;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;

/** Lays the shape of a SIMILARITY JOIN over the equalities of its ON clause. */
final class ShapeBinder {
  private static final List<String> FACTORS =
      List.of("BOX", "L0", "L1", "L2", "LP", "LINF", "SKY", "EARTH");
  private static final Map<String, Double> PER_DEGREE =
      ImmutableMap.of("DEG", 1.0, "ARCMIN", 60.0, "ARCSEC", 3600.0, "MAS", 3_600_000.0);
  private static final Map<String, Double> METRES =
      ImmutableMap.of("M", 1.0, "KM", 1000.0, "NMI", 1852.0);

  /** The width of a factor that takes all the axes that the others leave. */
  private static final int THE_REST = -1;

  private final Constants constants;
  private final RexBuilder builder;
  private final List<Factor> factors = new ArrayList<>();
  private final List<JoinCondition.Key> axes = new ArrayList<>();
  private final List<ColumnType> axisTypes = new ArrayList<>();

  ShapeBinder(Constants constants, RexBuilder builder) {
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
    // An equality that is left over stays a condition; as an axis without width it also narrows the
    // search.
    for (JoinCondition.Key key : keys.subList(axes.size(), keys.size())) {
      if (common(key).layout() == ColumnType.Layout.LONGS) {
        addAxis(key, common(key));
        factors.add(new Factor.Box(List.of(0.0), List.of(0.0)));
      }
    }
    Shape shape =
        new Shape(
            List.copyOf(factors),
            axisTypes.stream().map(type -> Math.pow(10, type.scale())).toList());
    return new JoinCondition(
            axes,
            new WithinShape(
                shape,
                clause.factors().stream().map(this::text).collect(Collectors.joining(" * "))),
            others)
        .toRex(builder);
  }

  private static int restWidth(List<Syntax.FactorSyntax> written, int equalities) {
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

  private static int width(Syntax.FactorSyntax factor) {
    if (!FACTORS.contains(name(factor))) {
      throw Positions.error(
          factor.name(),
          SqlState.UNKNOWN_OBJECT,
          "there is no shape " + factor.name() + "; choose from " + String.join(", ", FACTORS));
    }
    return switch (name(factor)) {
      case "BOX" -> Math.max(1, factor.arguments().size());
      case "SKY", "EARTH" -> 2;
      default -> THE_REST;
    };
  }

  private Factor bind(Syntax.FactorSyntax factor, List<JoinCondition.Key> keys) {
    String name = name(factor);
    boolean sphere = name.equals("SKY") || name.equals("EARTH");
    for (JoinCondition.Key key : keys) {
      ColumnType type = common(key);
      if (!type.isNumber()
          && (sphere || !(type.isInstant() || type.kind() == ColumnType.Kind.TIME))) {
        throw SkewerException.of(
            SqlState.INVALID_STATEMENT,
            "%s cannot measure offsets between values of type %s; it takes the equalities of ON in the order written",
            name,
            type);
      }
      addAxis(key, sphere || type.layout() == ColumnType.Layout.BYTES ? ColumnType.DOUBLE : type);
    }
    List<ColumnType> types = List.copyOf(axisTypes.subList(axes.size() - keys.size(), axes.size()));
    List<Syntax.FactorArgument> arguments = factor.arguments();
    if (name.equals("BOX")) {
      return box(arguments, types);
    }
    int expected = name.equals("L0") ? 0 : name.equals("LP") ? 2 : 1;
    if (arguments.size() != expected
        || arguments.stream()
            .anyMatch(argument -> argument.to() != null || (argument.unit() != null && !sphere))) {
      throw SkewerException.of(
          SqlState.INVALID_STATEMENT,
          "write %s",
          expected == 0 ? name : name + (expected == 2 ? "(p, radius)" : "(radius)"));
    }
    return switch (name) {
      case "SKY" ->
          new Factor.Cap(
              radius(arguments.get(0), types) / unit(arguments.get(0), PER_DEGREE, "DEG"), 1);
      case "EARTH" ->
          new Factor.Cap(
              radius(arguments.get(0), types) * unit(arguments.get(0), METRES, ""),
              GreatCircle.METRES_PER_DEGREE);
      case "L0" -> new Factor.Ball(types.size(), 1, 0);
      case "L1" -> new Factor.Ball(types.size(), 1, radius(arguments.get(0), types));
      case "L2" -> new Factor.Ball(types.size(), 2, radius(arguments.get(0), types));
      case "LP" ->
          new Factor.Ball(types.size(), power(arguments.get(0)), radius(arguments.get(1), types));
      default ->
          new Factor.Ball(types.size(), Double.POSITIVE_INFINITY, radius(arguments.get(0), types));
    };
  }

  private Factor box(List<Syntax.FactorArgument> ranges, List<ColumnType> types) {
    List<Double> from = new ArrayList<>();
    List<Double> to = new ArrayList<>();
    if (ranges.isEmpty() || ranges.stream().anyMatch(range -> range.to() == null)) {
      throw SkewerException.of(
          SqlState.INVALID_STATEMENT, "write BOX(lo TO hi, ...), with one range for each equality");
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
      double micros = (double) interval.toMillis() * 1000;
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

  private static ColumnType common(JoinCondition.Key key) {
    return CalciteTypes.columnType(key.left().getType())
        .commonWith(CalciteTypes.columnType(key.right().getType()));
  }

  private void addAxis(JoinCondition.Key key, ColumnType type) {
    axes.add(new JoinCondition.Key(as(key.left(), type), as(key.right(), type), false));
    axisTypes.add(type);
  }

  private RexNode as(RexNode node, ColumnType type) {
    return CalciteTypes.columnType(node.getType()).sameBitsAs(type)
        ? node
        : builder.makeAbstractCast(
            CalciteTypes.relType(builder.getTypeFactory(), type, node.getType().isNullable()),
            node,
            false);
  }

  private String text(Syntax.FactorSyntax factor) {
    String arguments =
        factor.arguments().stream()
            .map(
                argument ->
                    text(argument.value())
                        + (argument.to() == null ? "" : " TO " + text(argument.to()))
                        + (argument.unit() == null
                            ? ""
                            : " " + Ascii.toUpperCase(argument.unit().toString())))
            .collect(Collectors.joining(", "));
    return name(factor) + (arguments.isEmpty() ? "" : "(" + arguments + ")");
  }

  private String text(SqlNode node) {
    return constants.value(node) instanceof Duration ? node.toString() : constants.text(node);
  }
}
