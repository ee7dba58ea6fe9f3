package dev.skewer.jdbc.cli;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import com.google.common.collect.Streams;
import com.google.common.primitives.Doubles;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Options;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** {@code skewer match}. */
@CommandLine.Command(
    name = "match",
    description =
        "Matches two tables by position, and writes every column of both with their separation.")
final class MatchCommand extends JobCommand {
  /** Which of a row's candidates are kept, with the words that ask for it. */
  enum Find {
    NEAREST(" NEAREST 1"),
    ALL(""),
    ONE_TO_ONE(" ONE TO ONE");

    private final String clause;

    Find(String clause) {
      this.clause = clause;
    }

    @Override
    public String toString() {
      return Options.spell(this).replace('_', '-');
    }
  }

  /** Which rows are written. */
  enum Join {
    INNER,
    LEFT,
    FULL,
    UNMATCHED
  }

  /** The units of a radius, each with the SQL that turns a distance into it. */
  private static final ImmutableMap<String, String> UNITS =
      ImmutableMap.of(
          "mas",
          " * 3600000",
          "arcsec",
          " * 3600",
          "arcmin",
          " * 60",
          "deg",
          "",
          "m",
          "",
          "km",
          " / 1000");

  private static final Pattern RADIUS =
      Pattern.compile("(\\d+\\.?\\d*|\\.\\d+)(e[-+]?\\d{1,2})? ?([a-z]+)");

  /** The columns of one side's position, and how SQL reads them as degrees. */
  private record Position(List<Field> columns, List<String> degrees, @Nullable Coordinate kind) {}

  @CommandLine.Parameters(
      index = "0",
      paramLabel = "A",
      description = "A file or table, each of whose rows looks for partners.")
  private String leftName = "";

  @CommandLine.Parameters(
      index = "1",
      paramLabel = "B",
      description = "The file or table in which it looks.")
  private String rightName = "";

  @CommandLine.Option(
      names = "--radius",
      paramLabel = "RADIUS",
      required = true,
      description = "Such as 1arcsec or 50km, in mas, arcsec, arcmin, deg, m or km.")
  private String radius = "";

  @CommandLine.Option(
      names = "--find",
      paramLabel = "nearest|all|one-to-one",
      description =
          "Each row's nearest partner (the default), all its partners, or the closest pairs with no row used twice.")
  private Find find = Find.NEAREST;

  @CommandLine.Option(
      names = "--join",
      paramLabel = "inner|left|full|unmatched",
      description =
          "Write the pairs (the default), also A's other rows, also those of both, or only A's rows that have no partner.")
  private Join join = Join.INNER;

  @CommandLine.Option(
      names = "--left-position",
      paramLabel = "RA,DEC",
      description = "A's columns of right ascension and declination, or of longitude and latitude.")
  private @Nullable String leftPosition;

  @CommandLine.Option(
      names = "--right-position",
      paramLabel = "RA,DEC",
      description = "Those of B.")
  private @Nullable String rightPosition;

  private String unit = "";
  private String separation = "separation";

  @Override
  String query(JobInput.Opener inputs) throws SQLException {
    Matcher size = RADIUS.matcher(Ascii.toLowerCase(radius.strip()));
    if (!size.matches() || !UNITS.containsKey(size.group(3))) {
      throw wrongUsage(
          "--radius takes a number and a unit, as in 1arcsec or 50km, and not '"
              + radius
              + "'; the units are "
              + String.join(", ", UNITS.keySet()));
    }
    unit = size.group(3);
    JobInput left = inputs.open(leftName, Map.of());
    JobInput right = inputs.open(rightName, Map.of());
    Position from = position(left, "a", leftPosition, "--left-position");
    Position to = position(right, "b", rightPosition, "--right-position");
    if (from.kind != null && to.kind != null && from.kind != to.kind) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s has a %s, but %s has a %s; if these columns do belong together, name them with --left-position and --right-position",
          leftName, from.kind.title(), rightName, to.kind.title());
    }
    err().println("Matching " + describe(from, left) + " with " + describe(to, right) + ".");
    String shape =
        (isOnEarth() ? "EARTH(" : "SKY(")
            + size.group(1)
            + Strings.nullToEmpty(size.group(2))
            + " "
            + Ascii.toUpperCase(unit)
            + ")";
    String kind =
        switch (join) {
          case INNER -> "";
          case LEFT, UNMATCHED -> "LEFT ";
          case FULL -> "FULL ";
        };
    String pairs =
        "\nFROM "
            + left.from()
            + " a "
            + kind
            + "SIMILARITY JOIN "
            + right.from()
            + " b\n  ON "
            + from.degrees.get(0)
            + " = "
            + to.degrees.get(0)
            + " AND "
            + from.degrees.get(1)
            + " = "
            + to.degrees.get(1)
            + "\n  WITH SHAPE "
            + shape;
    if (join == Join.UNMATCHED) {
      return "SELECT a.*"
          + pairs
          + (find == Find.ALL ? Find.NEAREST : find).clause
          + "\nWHERE b."
          + JobInput.name(to.columns.get(0).name())
          + " IS NULL";
    }
    return "SELECT " + items(left, right, from, to) + pairs + find.clause;
  }

  private boolean isOnEarth() {
    return unit.equals("m") || unit.equals("km");
  }

  private String items(JobInput left, JobInput right, Position from, Position to) {
    List<String> names =
        namesAfter(
            left.shownNames(),
            Stream.concat(right.shownNames().stream(), Stream.of(separation)).toList());
    separation = Iterables.getLast(names);
    String rights =
        names.subList(0, right.shown()).equals(right.shownNames())
            ? "b.*"
            : Streams.zip(
                    right.shownNames().stream(),
                    names.stream(),
                    (column, name) -> item("b", column, name))
                .collect(Collectors.joining(", "));
    String distance =
        (isOnEarth() ? "earth_distance(" : "sky_distance(")
            + String.join(", ", Iterables.concat(from.degrees, to.degrees))
            + ")";
    return "a.*, " + rights + ",\n  " + distance + UNITS.get(unit) + " AS " + separation;
  }

  private Position position(JobInput input, String alias, @Nullable String named, String option) {
    if (named != null) {
      List<String> names = Splitter.on(',').trimResults().splitToList(named);
      if (names.size() != 2) {
        throw wrongUsage(option + " takes two columns with a comma between them, as in ra,dec");
      }
      return position(
          input, alias, names.stream().map(name -> input.column(name, option)).toList(), null);
    }
    boolean onSky =
        !isOnEarth() && !Coordinate.RIGHT_ASCENSION.likeliest(input.shownFields()).isEmpty();
    boolean hasLongitude = !Coordinate.LONGITUDE.likeliest(input.shownFields()).isEmpty();
    List<Coordinate> kinds =
        onSky || !(isOnEarth() || hasLongitude)
            ? List.of(Coordinate.RIGHT_ASCENSION, Coordinate.DECLINATION)
            : List.of(Coordinate.LONGITUDE, Coordinate.LATITUDE);
    List<Field> columns = new ArrayList<>();
    for (Coordinate kind : kinds) {
      List<Field> found = kind.likeliest(input.shownFields());
      if (found.size() != 1) {
        boolean needsAngle =
            isOnEarth() && !Coordinate.RIGHT_ASCENSION.likeliest(input.shownFields()).isEmpty();
        throw SqlState.BAD_ARGUMENT.error(
            "cannot tell which column of %s has the %s; the candidates are %s. Name the position's two columns with %s%s",
            input.title(),
            kind.title(),
            String.join(", ", found.isEmpty() ? input.shownNames() : Field.names(found)),
            option,
            needsAngle ? ", or for positions on the sky give the radius as an angle" : "");
      }
      columns.add(found.get(0));
    }
    return position(input, alias, columns, kinds.get(0));
  }

  private Position position(
      JobInput input, String alias, List<Field> columns, @Nullable Coordinate kind) {
    List<String> degrees = new ArrayList<>();
    for (Field column : columns) {
      String value = alias + "." + JobInput.name(column.name());
      String text = input.firstTexts().getOrDefault(column.name(), "");
      boolean isSecond = !degrees.isEmpty();
      if (column.type().kind() != ColumnType.Kind.VARCHAR) {
        degrees.add(value);
      } else if (Doubles.tryParse(text) != null) {
        degrees.add("CAST(" + value + " AS DOUBLE)");
      } else if (!isSecond && (isOnEarth() || kind == Coordinate.LONGITUDE)) {
        throw SqlState.BAD_DATA.error(
            "the column %s of %s holds text, such as '%s', and a longitude must be a number of degrees",
            column.name(), input.title(), text);
      } else {
        degrees.add((isSecond ? "parse_dec(" : "parse_ra(") + value + ")");
      }
    }
    return new Position(columns, degrees, kind);
  }

  private static String describe(Position position, JobInput input) {
    return String.join(", ", Field.names(position.columns))
        + " of "
        + input.title()
        + (position.degrees.get(0).startsWith("parse_") ? " (sexagesimal)" : "");
  }

  @Override
  void run(StatementRunner runner, String copy) throws SQLException, IOException {
    Statement statement = runner.statement();
    statement.execute("SET match_counts = 'on'");
    long written = runner.run(copy, ResultFormat.TABLE);
    out().println(Text.format("Wrote %,d rows to %s.", written, output()));
    long rows;
    long matched;
    long several;
    try (ResultSet counts =
        statement.executeQuery(
            "SELECT left_rows, with_candidates, with_several FROM sys.match_counts ORDER BY query_id DESC LIMIT 1")) {
      boolean joined = counts.next();
      rows = joined ? counts.getLong(1) : 0;
      matched = joined ? counts.getLong(2) : 0;
      several = joined ? counts.getLong(3) : 0;
    }
    String median = "";
    if (join == Join.UNMATCHED) {
      matched = rows - written;
    } else if (matched > 0) {
      try (ResultSet pairs =
          statement.executeQuery(
              "SELECT count(s), median(s) FROM (SELECT CAST("
                  + separation
                  + " AS DOUBLE) AS s FROM "
                  + JobInput.literal(output())
                  + ")")) {
        pairs.next();
        // One to one, a row may lose all its candidates to others.
        matched = find == Find.ONE_TO_ONE ? pairs.getLong(1) : matched;
        median =
            "Median separation: "
                + BigDecimal.valueOf(pairs.getDouble(2))
                    .round(new MathContext(4))
                    .stripTrailingZeros()
                    .toPlainString()
                + " "
                + unit
                + "\n";
      }
    }
    out()
        .print(
            Text.format(
                "Rows in %s: %,d\nMatched: %,d\nWith several candidates: %,d\n%s",
                leftName, rows, matched, several, median));
  }
}
