package dev.skewer.node.file.grid;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Packing;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a variable's CF attributes make of its stored elements. */
record Decoding(Packing packing, int size, @Nullable TimeAxis time) {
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
  static @Nullable Decoding of(Variable variable) {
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
    Packing packing =
        new Packing(
            element,
            fills,
            first(variable, "scale_factor", 1),
            first(variable, "add_offset", 0),
            bound(variable, element, least),
            bound(variable, element, greatest));
    return new Decoding(
        packing,
        element.size(),
        packing.type().isNumber()
            ? TimeAxis.of(variable.text("units"), variable.text("calendar"))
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
    return time == null ? packing.type() : time.type();
  }

  Column decode(byte[] bytes, int first, int count) {
    Column values = packing.decode(ByteBuffer.wrap(bytes), first * size, size, count);
    return time == null ? values : time.convert(values, packing.type());
  }
}
