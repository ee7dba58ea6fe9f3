package dev.skewer.node.file.write.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableBiMap;
import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.JsonText;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Element;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * One column on its way into a grid. It is shown all its values first, which decide how they are
 * stored.
 */
final class GridColumn {
  /** Units for times, the coarsest first, in microseconds. */
  private static final ImmutableMap<String, Long> TIME_UNITS =
      ImmutableMap.of(
          "days",
          Values.MICROS_PER_DAY,
          "hours",
          3_600_000_000L,
          "minutes",
          60_000_000L,
          "seconds",
          1_000_000L,
          "milliseconds",
          1000L,
          "microseconds",
          1L);

  /**
   * NetCDF's readers take a number this close to its type's least for a fill, unless another is
   * named.
   */
  private static final int DEFAULT_FILLS = 2;

  private final Field field;
  private final ColumnType held;
  private final Evaluator conversion;
  private final Consumer<String> warnings;
  private long least = Long.MAX_VALUE;
  private long timeStep = Values.MICROS_PER_DAY;
  private int longestText = 1;
  private boolean hasNulls;

  GridColumn(Field field, Consumer<String> warnings) {
    this.field = field;
    this.held = heldAs(field.type());
    this.conversion = Evaluator.of(new Expr.Input(0, field.type()).castTo(held));
    this.warnings = warnings;
  }

  /** Grids have no decimals, and whatever else they lack is written as text. */
  private static ColumnType heldAs(ColumnType type) {
    if (type.isDecimal()) {
      return ColumnType.DOUBLE;
    } else if (type.isInstant()) {
      return ColumnType.TIMESTAMP;
    }
    return type.isNumber() || type.equals(ColumnType.BOOLEAN) ? type : ColumnType.VARCHAR;
  }

  Field field() {
    return field;
  }

  ColumnType held() {
    return held;
  }

  /** The values in the {@link #held} type. */
  Column measure(Column given) {
    Column values =
        field.type().isList()
            ? JsonText.of(given, field.type())
            : conversion.evaluate(new Batch(given.size(), List.of(given)));
    boolean mayRound = field.type().isDecimal() && !field.type().fitsInDouble();
    for (int row = 0; row < values.size(); row++) {
      if (values.isNull(row)) {
        hasNulls = true;
      } else if (values instanceof BytesColumn text) {
        longestText = Math.max(longestText, text.length(row));
      } else if (values instanceof LongColumn) {
        measureWhole(values.longs()[row]);
      } else if (mayRound && isRounded(given, values, row)) {
        mayRound = false;
        warnings.accept(
            "column "
                + field.name()
                + " has more digits than a DOUBLE, as which a grid stores it; cast it to DOUBLE to accept that, or to VARCHAR to keep them");
      }
    }
    return values;
  }

  private void measureWhole(long value) {
    least = Math.min(least, value);
    if (held.isInstant() && value % timeStep != 0) {
      timeStep =
          TIME_UNITS.values().stream()
              .filter(step -> step < timeStep && value % step == 0)
              .findFirst()
              .orElseThrow();
    }
  }

  private boolean isRounded(Column given, Column doubles, int row) {
    double value = doubles.doubles()[row];
    return !Double.isFinite(value)
        || new BigDecimal(ValueText.format(value))
                .compareTo((BigDecimal) requireNonNull(Values.get(given, field.type(), row)))
            != 0;
  }

  /** {@code hasGaps} says whether some cells have no row. */
  GridEncoder.Array describe(
      List<Integer> dimensions, boolean isAxis, boolean hasGaps, GridEncoder format) {
    Element element = element(format);
    Number fill = null;
    if (element.kind() == Element.Kind.FLOAT && !isAxis) {
      fill = Double.NaN;
    } else if (element.kind() == Element.Kind.SIGNED
        && (hasNulls || hasGaps || isNearLeast(element.size()))) {
      fill = leastOf(element.size());
      if (least == Long.MIN_VALUE) {
        throw SqlState.OUT_OF_RANGE.error(
            "column %s holds %d, which a grid keeps for missing values; cast the column to DOUBLE or VARCHAR",
            field.name(), least);
      }
    }
    Map<String, String> attributes = new LinkedHashMap<>();
    attributes.put("long_name", field.info().description());
    attributes.put("units", field.info().unit());
    attributes.put("ucd", field.info().ucd());
    attributes.putAll(meaning(isAxis));
    // This is how xarray marks its booleans.
    attributes.put("dtype", held.equals(ColumnType.BOOLEAN) && fill == null ? "bool" : "");
    attributes.values().removeIf(String::isEmpty);
    return new GridEncoder.Array(field.name(), dimensions, element, fill, attributes);
  }

  private Element element(GridEncoder format) {
    if (held.equals(ColumnType.VARCHAR)) {
      return format.text(longestText);
    }
    // Old programs know no 64-bit integers, and a double holds whole seconds exactly.
    boolean floating =
        held.isFloating() || (held.isInstant() && timeStep >= Values.MICROS_PER_SECOND);
    boolean widens = !floating && held.width() < Long.BYTES && isNearLeast(held.width());
    return new Element(
        floating ? Element.Kind.FLOAT : Element.Kind.SIGNED,
        held.width() * (widens ? 2 : 1),
        format.order());
  }

  private boolean isNearLeast(int bytes) {
    return least <= leastOf(bytes) + DEFAULT_FILLS;
  }

  private static long leastOf(int bytes) {
    return -1L << (Byte.SIZE * bytes - 1);
  }

  /** What CF needs to know a time, a longitude or a latitude. */
  private Map<String, String> meaning(boolean isAxis) {
    if (held.isInstant()) {
      String unit = ImmutableBiMap.copyOf(TIME_UNITS).inverse().get(timeStep);
      return ImmutableMap.of(
          "units",
          unit + " since 1970-01-01 00:00:00",
          "calendar",
          "proleptic_gregorian",
          "axis",
          isAxis ? "T" : "");
    } else if (isEarthly() && AngleUnits.isLongitude(field)) {
      return ImmutableMap.of(
          "units", "degrees_east", "standard_name", "longitude", "axis", isAxis ? "X" : "");
    } else if (isEarthly()) {
      return ImmutableMap.of(
          "units", "degrees_north", "standard_name", "latitude", "axis", isAxis ? "Y" : "");
    }
    return Map.of();
  }

  /** Whether it is a longitude or a latitude, and no position on the sky or on a rotated grid. */
  boolean isEarthly() {
    return (AngleUnits.isLongitude(field) || AngleUnits.isLatitude(field))
        && (field.info().unit().matches("(?i)degrees?_?(e|east|n|north)")
            || (field.info().ucd().isEmpty()
                && field.name().matches("(?i)lon|long|lng|longitude|lat|latitude")));
  }

  /** Stores each row's value as the cell at its place. A row is left out if that is negative. */
  void put(Column values, int[] places, Element element, ByteBuffer cells) {
    long divisor = held.isInstant() ? timeStep : 1;
    for (int row = 0; row < values.size(); row++) {
      if (places[row] < 0 || values.isNull(row)) {
        continue;
      }
      cells.position(places[row] * element.size());
      if (values instanceof BytesColumn text && element.kind() == Element.Kind.TEXT) {
        cells.put(text.get(row));
      } else if (values instanceof BytesColumn text) {
        text.text(row).codePoints().forEach(cells::putInt);
      } else if (values instanceof DoubleColumn) {
        element.putNumber(cells, values.doubles()[row]);
      } else if (element.kind() == Element.Kind.FLOAT) {
        long count = values.longs()[row] / divisor;
        cells.putDouble((double) count);
      } else {
        element.putInteger(cells, values.longs()[row] / divisor);
      }
    }
  }
}
