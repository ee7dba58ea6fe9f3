package dev.skewer.adapter.exec.operator;

import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Doubles;
import com.google.common.primitives.Ints;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.RadiusClasses;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.function.WithinShape;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/**
 * Measures how large the radii that differ from row to row can get, and puts the rows into {@link
 * RadiusClasses} if some are much larger than others. A row's size is the largest of its
 * {@linkplain RadiusBound parts}, each as a share of the largest that any row has.
 */
final class RowRadii {
  /** The radius grows by about this factor from each class to the next. */
  private static final double CLASS_WIDTH = 4;

  /** The size of a row that has a part which is infinite or NaN. */
  private static final double UNBOUNDED_SIZE = 2;

  /** {@code finite} is the range of a part's other values. */
  private record Measured(RadiusBound.Range finite, boolean hasUnbounded) {
    double largest() {
      return Math.max(Math.abs(finite.low()), Math.abs(finite.high()));
    }

    /** A part such as an epoch, whose values are all alike, says nothing of a row's size. */
    boolean varies() {
      return hasUnbounded
          || largest() > CLASS_WIDTH * Math.max(0, Math.max(finite.low(), -finite.high()));
    }

    /** For rows up to this size. */
    RadiusBound.Range within(double size) {
      if (!varies() || size > 1) {
        return hasUnbounded ? RadiusBound.Range.ALL : finite;
      }
      double limit = Math.nextUp(size * largest());
      return RadiusBound.Range.of(
          Doubles.constrainToRange(-limit, finite.low(), finite.high()),
          Doubles.constrainToRange(limit, finite.low(), finite.high()));
    }
  }

  private final JoinContext join;
  private final WithinShape within;
  private final List<RadiusBound> radii;
  private final Map<RadiusBound.Part, Measured> measured = new LinkedHashMap<>();
  private final BySide<RowSource> inputs;

  /** Runs a stage on each side that the radii read. The sides must be such as can be read again. */
  RowRadii(JoinContext join, WithinShape within, List<RexNode> written, BySide<RowSource> inputs) {
    ExprTranslator translator = new ExprTranslator(join.rel().getCluster().getRexBuilder());
    this.join = join;
    this.within = within;
    this.inputs = inputs;
    this.radii =
        written.stream()
            .map(radius -> new RadiusBound(radius, inputs.left().types().size(), translator))
            .toList();
    Arrays.stream(Side.values()).forEach(this::runMeasurement);
    radii.forEach(
        radius ->
            join.note(
                "largest radius of any pair: %s",
                ValueText.format(
                    largest(radius, RadiusClasses.RANGES - 1, RadiusClasses.RANGES - 1))));
  }

  private void runMeasurement(Side side) {
    List<RadiusBound.Part> parts =
        radii.stream()
            .flatMap(radius -> radius.parts().stream())
            .filter(part -> part.side() == side)
            .distinct()
            .toList();
    if (parts.isEmpty()) {
      return;
    }
    List<Expr> columns =
        parts.stream()
            .flatMap(
                part ->
                    Stream.of(
                        part.value(),
                        ifAtMost(magnitude(part.value()), Double.MAX_VALUE, part.value(), null)))
            .toList();
    Batch extremes =
        SmallAggregates.runExtremes(
            join.runner(), inputs.get(side).project(columns), Batch.columnRange(0, columns.size()));
    IntToDoubleFunction extreme =
        column -> extremes.column(column).isNull(0) ? 0 : extremes.column(column).doubles()[0];
    for (int part = 0; part < parts.size(); part++) {
      boolean hasUnbounded =
          !Double.isFinite(extreme.applyAsDouble(4 * part))
              || !Double.isFinite(extreme.applyAsDouble(4 * part + 1));
      measured.put(
          parts.get(part),
          new Measured(
              RadiusBound.Range.of(
                  extreme.applyAsDouble(4 * part + 2), extreme.applyAsDouble(4 * part + 3)),
              hasUnbounded));
    }
  }

  private static Expr magnitude(Expr value) {
    return Expr.call(Expr.Builtin.ABS, ColumnType.DOUBLE, value);
  }

  private static Expr number(@Nullable Double value) {
    return Expr.Literal.of(value, ColumnType.DOUBLE);
  }

  private static Expr ifAtMost(Expr tested, double limit, Expr then, @Nullable Double otherwise) {
    return Expr.call(
        Expr.Builtin.CASE,
        ColumnType.DOUBLE,
        Expr.call(Expr.Builtin.LESS_OR_EQUAL, ColumnType.BOOLEAN, tested, number(limit)),
        then,
        number(otherwise));
  }

  private double largest(RadiusBound radius, int leftRange, int rightRange) {
    return radius.largest(
        part ->
            requireNonNull(measured.get(part))
                .within(RadiusClasses.greatestIn(part.side().pick(leftRange, rightRange))));
  }

  /** A shape that holds all pairs of rows whose sizes are up to these ranges. */
  private Shape shape(int leftRange, int rightRange) {
    Shape shape = within.shape();
    for (int i = 0; i < radii.size(); i++) {
      int place = within.scaledFactors().get(i);
      shape =
          shape.with(
              place,
              shape.factors().get(place).scaled(largest(radii.get(i), leftRange, rightRange)));
    }
    return shape;
  }

  /** The shape with each radius set to the largest that it can be. */
  Shape widest() {
    return shape(RadiusClasses.RANGES - 1, RadiusClasses.RANGES - 1);
  }

  /** Null if all rows are much alike. The sizes are in the columns that {@link #withSizes} adds. */
  @Nullable RadiusClasses classes() {
    BySide<RadiusClasses.Sizes> sizes = BySide.of(this::sizes);
    if (sizes.left().classes() == 1 && sizes.right().classes() == 1) {
      return null;
    }
    join.note(
        "classes of radius: %d left, %d right", sizes.left().classes(), sizes.right().classes());
    return new RadiusClasses(
        sizes.left(),
        sizes.right(),
        lastRanges(sizes.left())
            .mapToObj(
                left -> lastRanges(sizes.right()).mapToObj(right -> shape(left, right)).toList())
            .toList());
  }

  private static IntStream lastRanges(RadiusClasses.Sizes sizes) {
    return IntStream.range(0, sizes.classes())
        .map(own -> Ints.lastIndexOf(sizes.classOfRange(), own));
  }

  /**
   * In a sum, a side's size matters most beside the other's least. In a product, it does beside the
   * other's greatest.
   */
  private RadiusClasses.Sizes sizes(Side side) {
    int[] classOfRange = new int[RadiusClasses.RANGES];
    for (int range = 1, first = 0; range < classOfRange.length; range++) {
      boolean grows = false;
      for (RadiusBound radius : radii) {
        for (int other : List.of(0, RadiusClasses.RANGES - 2)) {
          grows |=
              largest(radius, side.pick(range, other), side.pick(other, range))
                  > CLASS_WIDTH * largest(radius, side.pick(first, other), side.pick(other, first));
        }
      }
      classOfRange[range] = classOfRange[range - 1] + (grows ? 1 : 0);
      first = grows ? range : first;
    }
    return new RadiusClasses.Sizes(
        classOfRange[classOfRange.length - 1] == 0 ? -1 : inputs.get(side).types().size(),
        classOfRange);
  }

  /** A side's rows, with their size in a last column if the classes ask for one. */
  RowSource withSizes(Side side, RadiusClasses classes) {
    RowSource rows = inputs.get(side);
    if (classes.of(side).column() < 0) {
      return rows;
    }
    Expr size = number(0.0);
    for (Map.Entry<RadiusBound.Part, Measured> part : measured.entrySet()) {
      if (part.getKey().side() == side && part.getValue().varies()) {
        Expr share =
            Expr.call(
                Expr.Builtin.DIVIDE,
                ColumnType.DOUBLE,
                magnitude(part.getKey().value()),
                number(Math.max(Double.MIN_NORMAL, part.getValue().largest())));
        size =
            Expr.call(
                Expr.Builtin.CASE,
                ColumnType.DOUBLE,
                Expr.call(Expr.Builtin.GREATER, ColumnType.BOOLEAN, share, size),
                share,
                size);
      }
    }
    return rows.withColumns(List.of(ifAtMost(size, 1, size, UNBOUNDED_SIZE)));
  }
}
