package dev.skewer.node.file.grid;

import com.google.common.base.Ascii;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Packing;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a variable's CF attributes make of its stored elements. */
public record Decoding(Packing packing, Element element, int[] cell, @Nullable TimeAxis time) {
  /**
   * What the user asks for: whether fills and ranges are applied, and whether all times are to be
   * text.
   */
  public record Rules(boolean masked, boolean timesAsText) {
    private enum Times {
      TIMESTAMP,
      TEXT
    }

    static Rules of(Options options) {
      return new Rules(
          options.masks(),
          options.choice("times", Times.class).orElse(Times.TIMESTAMP) == Times.TEXT);
    }
  }

  /**
   * The attribute under which a store gives the lengths of the array that each cell holds, if it
   * holds one.
   */
  static final String CELL_SHAPE = "skewer:cell_shape";

  /** The attribute under which a store says what a type is that Skewer lacks. */
  static final String STORED_TYPE = "skewer:stored_type";

  /** The attribute under which a store gives the fill that holds where the file names none. */
  static final String DEFAULT_FILL = "skewer:default_fill";

  /** NetCDF's fill for a type. Bytes have none. */
  static List<Number> netCdfFill(Element element) {
    int bits = 8 * element.size();
    return bits == 8
        ? List.of()
        : switch (element.kind()) {
          case FLOAT -> List.of(9.9692099683868690e+36);
          case SIGNED -> List.of(bits == 64 ? Long.MIN_VALUE + 2 : 1 - (1L << (bits - 1)));
          case UNSIGNED -> List.of(bits == 64 ? -2L : -1L);
          default -> List.of();
        };
  }

  /** Null if Skewer lacks the variable's type. */
  static @Nullable Decoding of(Variable variable, Rules rules) {
    Element stored = variable.element();
    if (stored == null) {
      return null;
    }
    String unsigned = Ascii.toLowerCase(variable.text("_Unsigned"));
    boolean isSigned = stored.kind() == Element.Kind.SIGNED;
    boolean flips =
        isSigned
            ? unsigned.equals("true")
            : stored.kind() == Element.Kind.UNSIGNED && unsigned.equals("false");
    Element.Kind flipped = isSigned ? Element.Kind.UNSIGNED : Element.Kind.SIGNED;
    Element element = flips ? new Element(flipped, stored.size(), stored.order()) : stored;
    List<Number> fills =
        new ArrayList<>(
            variable.numbers(
                variable.attributes().containsKey("_FillValue") ? "_FillValue" : DEFAULT_FILL));
    fills.addAll(variable.numbers("missing_value"));
    List<Number> range = variable.numbers("valid_range");
    Number least = range.size() == 2 ? range.get(0) : first(variable, "valid_min", Double.NaN);
    Number greatest = range.size() == 2 ? range.get(1) : first(variable, "valid_max", Double.NaN);
    Number scale = first(variable, "scale_factor", 1);
    Number offset = first(variable, "add_offset", 0);
    Packing packing =
        rules.masked
            ? new Packing(
                element,
                fills,
                scale,
                offset,
                bound(variable, element, least),
                bound(variable, element, greatest))
            : new Packing(element, List.of(), scale, offset);
    return new Decoding(
        packing,
        element,
        Ints.toArray(variable.numbers(CELL_SHAPE)),
        packing.type().isNumber()
            ? TimeAxis.of(variable.text("units"), variable.text("calendar"), rules.timesAsText)
            : null);
  }

  private static Number first(Variable variable, String attribute, Number otherwise) {
    return variable.numbers(attribute).stream().findFirst().orElse(otherwise);
  }

  /**
   * A bound on stored values, or NaN for none. One that is given in unpacked units cannot be
   * trusted.
   */
  private static double bound(Variable variable, Element element, Number bound) {
    if (variable.isAxis()) {
      return Double.NaN;
    } else if (element.kind() == Element.Kind.FLOAT) {
      return element.size() == 8 ? bound.doubleValue() : bound.floatValue();
    } else if (bound instanceof Double || bound instanceof Float) {
      return variable.attributes().containsKey("scale_factor")
              || variable.attributes().containsKey("add_offset")
          ? Double.NaN
          : bound.doubleValue();
    }
    return variable.attributes().containsKey("_Unsigned") && bound.longValue() < 0
        ? (double) element.wrap(bound.longValue())
        : bound.doubleValue();
  }

  ColumnType type() {
    return (time == null ? packing.type() : time.type()).inLists(cell.length);
  }

  /** A time that has been placed on the calendar has no unit any more. */
  ColumnInfo info(Variable variable) {
    String description =
        Stream.of("long_name", "description", "standard_name")
            .map(variable::text)
            .filter(text -> !text.isEmpty())
            .findFirst()
            .orElse("");
    return ColumnInfo.of(
            time == null ? variable.text("units") : "", description, variable.text("ucd"))
        .or(ColumnInfo.of(variable.text("unit"), "", ""))
        .withUnsigned(packing.isUnsignedLong());
  }

  Column decode(byte[] bytes, int first, int count) {
    int each = Arrays.stream(cell).reduce(1, Math::multiplyExact);
    Column values =
        element.kind() == Element.Kind.VARYING_TEXT
            ? VaryingTexts.unpack(bytes, first * each, count * each)
            : packing.decode(
                ByteBuffer.wrap(bytes),
                first * each * element.size(),
                element.size(),
                count * each);
    return FlatLists.ofShape(
        time == null ? values : time.convert(values, packing.type()), cell, count);
  }
}
