package dev.skewer.node.file.grid;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import dev.skewer.node.file.Element;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The types of Zarr's arrays, as NumPy writes them in version 2 and by their names in version 3.
 */
final class ZarrTypes {
  private static final Pattern NUMPY_TYPE =
      Pattern.compile("([<>|=]?)([iufbSUMm])(\\d{1,7})(?:\\[([A-Za-z]+)])?");
  private static final Pattern NAMED_TYPE = Pattern.compile("(int|uint|float)(8|16|32|64)");

  /** A text of varying length is read as its place among those of its chunk. */
  private static final Element TEXT = Element.bigEndian(Element.Kind.VARYING_TEXT, Integer.BYTES);

  private ZarrTypes() {}

  /** Null if Skewer lacks the type. {@code order} holds where the type gives none. */
  static @Nullable Element elementOf(JsonNode type, ByteOrder order) {
    Matcher numpy = NUMPY_TYPE.matcher(type.asText());
    Matcher named = NAMED_TYPE.matcher(type.asText());
    if (numpy.matches()) {
      int size = Integer.parseInt(numpy.group(3)) * (numpy.group(2).equals("U") ? 4 : 1);
      Element element =
          new Element(
              kind(numpy.group(2)),
              size,
              numpy.group(1).equals(">") ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
      return element.isText() || Set.of(1, 2, 4, 8).contains(size) ? element : null;
    } else if (named.matches()) {
      return new Element(kind(named.group(1)), Integer.parseInt(named.group(2)) / 8, order);
    }
    int length = type.at("/configuration/length_bytes").asInt();
    return switch (type.path("name").asText(type.asText())) {
      case "bool" -> new Element(Element.Kind.BOOLEAN, 1, order);
      case "string", "variable_length_bytes", "|O" -> TEXT;
      case "fixed_length_utf32" -> new Element(Element.Kind.WIDE_TEXT, length, order);
      case "null_terminated_bytes" -> new Element(Element.Kind.TEXT, length, order);
      case "numpy.datetime64", "numpy.timedelta64" ->
          type.at("/configuration/scale_factor").asInt(1) == 1
              ? new Element(Element.Kind.SIGNED, Long.BYTES, order)
              : null;
      default -> null;
    };
  }

  private static Element.Kind kind(String name) {
    return switch (name.charAt(0)) {
      case 'u' -> Element.Kind.UNSIGNED;
      case 'f' -> Element.Kind.FLOAT;
      case 'b' -> Element.Kind.BOOLEAN;
      case 'S' -> Element.Kind.TEXT;
      case 'U' -> Element.Kind.WIDE_TEXT;
      default -> Element.Kind.SIGNED;
    };
  }

  /**
   * What the type means, as CF's attributes would say it. NumPy's "not a time" is the least
   * integer.
   */
  static Map<String, Object> attributesOf(JsonNode type) {
    Matcher numpy = NUMPY_TYPE.matcher(type.asText());
    String unit =
        numpy.matches()
            ? Strings.nullToEmpty(numpy.group(4))
            : type.at("/configuration/unit").asText();
    if (unit.isEmpty()) {
      return Map.of(Decoding.STORED_TYPE, "Zarr's " + Ascii.truncate(type.toString(), 60, "..."));
    } else if (numpy.matches()
        ? numpy.group(2).equals("m")
        : type.path("name").asText().equals("numpy.timedelta64")) {
      return Map.of(
          "units",
          Map.of("m", "min", "D", "d").getOrDefault(unit, unit),
          "missing_value",
          List.of(Long.MIN_VALUE));
    }
    String word =
        Map.of("m", "minutes", "W", "weeks", "M", TimeAxis.WHOLE_MONTHS, "Y", TimeAxis.WHOLE_YEARS)
            .getOrDefault(unit, unit);
    return Map.of("units", word + " since 1970-01-01", "calendar", "proleptic_gregorian");
  }
}
