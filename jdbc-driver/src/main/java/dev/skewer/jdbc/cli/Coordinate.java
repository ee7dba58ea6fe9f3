package dev.skewer.jdbc.cli;

import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The kinds of coordinate that the commands find by themselves, each with the signs by which a
 * column is known as one.
 */
enum Coordinate {
  RIGHT_ASCENSION(
      "right ascension",
      "pos\\.eq\\.ra|pos_eq_ra(_main)?",
      "hourangle|\"?h:m:s\"?|hms",
      "ra|alpha|right_?ascension"),
  DECLINATION(
      "declination",
      "pos\\.eq\\.dec|pos_eq_dec(_main)?",
      "\"?d:m:s\"?|dms",
      "de|dec|decl|delta|declination"),
  LONGITUDE(
      "longitude", "pos\\.(earth|bodyrc)\\.lon", "degrees?[_ ]?e(ast)?", "lon|long|lng|longitude"),
  LATITUDE("latitude", "pos\\.(earth|bodyrc)\\.lat", "degrees?[_ ]?n(orth)?", "lat|latitude"),
  TIME("time", "time\\.epoch", "", "t|time|date|datetime|date_?time|timestamp|utc");

  /** What may follow a usual name and leave it the same coordinate, as in RAJ2000 or lat_deg. */
  private static final String ENDINGS = "[_ ]?\\(?(j?2000|icrs|deg|degrees|dd|mean|utc)\\)?";

  /** A name with one of these words is that of something else about the coordinate. */
  private static final Pattern OTHER_WORDS =
      Pattern.compile(
          "(?i)(^|[_ ])(e|err|error|sig|sigma|std|pm|corr|cov|offset|diff|ivar|unc|bnds|bounds)($|[_ ])");

  private final String title;
  private final String ucd;
  private final String unit;
  private final String names;

  Coordinate(String title, String ucd, String unit, String names) {
    this.title = title;
    this.ucd = "(?i)(" + ucd + ")(;.*)?";
    this.unit = "(?i)" + unit;
    this.names = "(" + names + ")";
  }

  String title() {
    return title;
  }

  /**
   * The columns that are most likely to be this coordinate: none, one, or several that cannot be
   * told apart.
   */
  List<Field> likeliest(List<Field> fields) {
    int best = fields.stream().mapToInt(this::evidence).max().orElse(0);
    return fields.stream().filter(field -> best > 0 && evidence(field) == best).toList();
  }

  static boolean mayBeAny(Field field) {
    return Arrays.stream(values()).anyMatch(coordinate -> coordinate.evidence(field) > 0);
  }

  /** Each sign counts for more than all the weaker ones together. */
  private int evidence(Field field) {
    ColumnInfo info = field.info();
    String name = field.name();
    boolean byUcd = info.ucd().matches(ucd);
    boolean byName = !OTHER_WORDS.matcher(name).find();
    if (this == TIME
        ? field.type().isNumber()
        : !field.type().isNumber() && field.type().kind() != ColumnType.Kind.VARCHAR) {
      return 0;
    }
    List<Boolean> signs =
        List.of(
            byUcd && info.ucd().matches("(?i).*[._]main.*"),
            byUcd,
            this == TIME ? field.type().isInstant() : info.unit().matches(unit),
            name.matches("(?i)" + names),
            name.matches("(?i)_?" + names + "(" + ENDINGS + ")*"),
            byName
                && (name.matches("(?i)\\w+[_ ]" + names + "(" + ENDINGS + ")*")
                    || info.description().matches("(?i)" + title)));
    return signs.stream().mapToInt(sign -> sign ? 1 : 0).reduce(0, (sum, bit) -> 2 * sum + bit);
  }
}
