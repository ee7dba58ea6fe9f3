package dev.skewer.node.data.column;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import org.jspecify.annotations.Nullable;

/**
 * What is known of a column besides its name and its type. An empty text means that nothing is.
 *
 * @param ucd the Unified Content Descriptor of the astronomical archives, such as {@code pos.eq.ra}
 * @param spelling the column's name in its file, if it had to be given a number because another
 *     differs from it only in case
 * @param unsigned whether it came from unsigned 64-bit integers, and should be written as such
 */
@JsonInclude(JsonInclude.Include.NON_DEFAULT)
public record ColumnInfo(
    String unit, String description, String ucd, String spelling, boolean unsigned) {
  public static final ColumnInfo NONE = of("", "", "");

  /** JSON leaves out what is empty. */
  public ColumnInfo {
    unit = Strings.nullToEmpty(unit).strip();
    description =
        CharMatcher.whitespace().trimAndCollapseFrom(Strings.nullToEmpty(description), ' ');
    ucd = Strings.nullToEmpty(ucd).strip();
    spelling = Strings.nullToEmpty(spelling);
  }

  public static ColumnInfo of(
      @Nullable String unit, @Nullable String description, @Nullable String ucd) {
    return new ColumnInfo(
        Strings.nullToEmpty(unit),
        Strings.nullToEmpty(description),
        Strings.nullToEmpty(ucd),
        "",
        false);
  }

  /** Whether it has a unit, a description or a UCD. */
  public boolean explains() {
    return !(unit.isEmpty() && description.isEmpty() && ucd.isEmpty());
  }

  public ColumnInfo withUnit(String other) {
    return new ColumnInfo(other, description, ucd, spelling, unsigned);
  }

  public ColumnInfo withSpelling(String other) {
    return new ColumnInfo(unit, description, ucd, other, unsigned);
  }

  public ColumnInfo withUnsigned(boolean other) {
    return new ColumnInfo(unit, description, ucd, spelling, other);
  }

  /** This, with whatever it lacks taken from the other. */
  public ColumnInfo or(ColumnInfo other) {
    return new ColumnInfo(
        unit.isEmpty() ? other.unit : unit,
        description.isEmpty() ? other.description : description,
        ucd.isEmpty() ? other.ucd : ucd,
        spelling.isEmpty() ? other.spelling : spelling,
        unsigned || other.unsigned);
  }

  /** In one line, as in {@code Right ascension [deg] {pos.eq.ra}}; null if nothing is known. */
  public @Nullable String remarks() {
    return Strings.emptyToNull(
        (description
                + (unit.isEmpty() ? "" : " [" + unit + "]")
                + (ucd.isEmpty() ? "" : " {" + ucd + "}"))
            .strip());
  }
}
