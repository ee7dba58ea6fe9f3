package dev.skewer.node.data.shape;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.Field;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The units of angles, as FITS, VOTable, CDS, astropy and CF spell them. */
public final class AngleUnits {
  /** A factor, as in 0.1arcsec, 10-3deg or 10**-3 deg, and then a word. */
  private static final Pattern UNIT =
      Pattern.compile(
          "(?:10(?:\\*\\*|\\^)?\\(?([+-]\\d\\d?)\\)?|(\\d+(?:\\.\\d+)?(?:e[+-]?\\d\\d?)?))?[ .*]?([a-zµμ°][a-z_ ]*)");

  private AngleUnits() {}

  /** How many of this unit make a degree, or nothing if it is not known as an angle. */
  public static OptionalDouble perDegree(String unit) {
    Matcher parts = UNIT.matcher(Ascii.toLowerCase(unit.strip()));
    if (!parts.matches()) {
      return OptionalDouble.empty();
    }
    double factor =
        Double.parseDouble(
            parts.group(1) != null
                ? "1e" + parts.group(1)
                : Objects.requireNonNullElse(parts.group(2), "1"));
    double count =
        switch (parts.group(3).replaceFirst("^(degrees?)[_ ]?(north|east|n|e)$", "$1")) {
          case "deg", "degree", "degrees", "°" -> 1;
          case "mdeg" -> 1e3;
          case "rad", "radian", "radians" -> Math.PI / 180;
          case "mrad" -> Math.PI / 180e-3;
          case "urad" -> Math.PI / 180e-6;
          case "arcmin", "arcmins", "arcminute", "arcminutes", "amin" -> 60;
          case "arcsec", "arcsecs", "arcsecond", "arcseconds", "asec" -> 3600;
          case "mas", "marcsec", "milliarcsec", "milliarcsecond" -> 3600e3;
          case "uas", "µas", "μas", "uarcsec", "microarcsecond" -> 3600e6;
          case "hourangle", "h", "hr", "hour", "hours" -> 1.0 / 15;
          default -> 0;
        };
    return count == 0 || factor == 0 ? OptionalDouble.empty() : OptionalDouble.of(count / factor);
  }

  /** Whether two units that are both given mean different things. */
  public static boolean disagree(String unit, String other) {
    OptionalDouble angle = perDegree(unit);
    return !unit.isEmpty()
        && !other.isEmpty()
        && (angle.isPresent() ? !angle.equals(perDegree(other)) : !unit.equals(other));
  }

  /**
   * Whether a column holds longitudes or right ascensions in degrees, as its unit, UCD or name
   * says.
   */
  public static boolean isLongitude(Field field) {
    return isPosition(
        field,
        "e|east",
        "pos\\.(eq\\.ra|\\w+\\.lon)",
        "(nav_|x|g)?(lon|long|lng|longitude)(_\\w+|\\d+)?|ra");
  }

  public static boolean isLatitude(Field field) {
    return isPosition(
        field,
        "n|north",
        "pos\\.(eq\\.dec|\\w+\\.lat)",
        "(nav_|x|g)?(lat|latitude)(_\\w+|\\d+)?|dec");
  }

  private static boolean isPosition(Field field, String direction, String ucd, String name) {
    ColumnInfo info = field.info();
    boolean inDegrees = info.unit().isEmpty() || perDegree(info.unit()).orElse(0) == 1;
    return field.type().isNumber()
        && inDegrees
        && (info.unit().matches("(?i)degrees?[_ ]?(" + direction + ")")
            || info.ucd().matches("(?i)" + ucd + "(;.*)?")
            || field.name().matches("(?i)" + name)
            || info.description().matches("(?i)" + name));
  }
}
