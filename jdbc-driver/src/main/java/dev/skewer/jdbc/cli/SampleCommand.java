package dev.skewer.jdbc.cli;

import com.google.common.collect.Streams;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;

/** {@code skewer sample}. */
@CommandLine.Command(
    name = "sample",
    description = "Writes every point of a table with a grid's values at its place and time.")
final class SampleCommand extends JobCommand {
  /** What follows INTERPOLATE. */
  enum Method {
    NEAREST,
    LINEAR
  }

  @CommandLine.Parameters(
      index = "0",
      paramLabel = "GRID",
      description = "A gridded file, a pattern for several, or an array.")
  private String gridName = "";

  @CommandLine.Parameters(
      index = "1",
      paramLabel = "POINTS",
      description = "A file or table with the points.")
  private String pointsName = "";

  @CommandLine.Option(
      names = "--variable",
      paramLabel = "V",
      split = ",",
      description = "The variables to sample (default: all).")
  private final List<String> variables = new ArrayList<>();

  @CommandLine.Option(
      names = "--method",
      paramLabel = "nearest|linear",
      description = "The nearest cell (the default), or the weighted mean of those around.")
  private Method method = Method.NEAREST;

  @CommandLine.Option(
      names = "--axis",
      paramLabel = "AXIS=COLUMN",
      split = ",",
      description = "The points' column for one of the grid's axes, where its name does not tell.")
  private final Map<String, String> namedAxes = new LinkedHashMap<>();

  @Override
  String query(JobInput.Opener inputs) throws SQLException {
    JobInput grid =
        inputs.open(
            gridName,
            variables.isEmpty() ? Map.of() : Map.of("variable", String.join(",", variables)));
    JobInput points = inputs.open(pointsName, Map.of());
    if (grid.dimensions().isEmpty()) {
      throw SqlState.WRONG_KIND.error(
          "%s is not a grid; name the grid first, and then the points", gridName);
    }
    Map<Field, Field> axes = axes(grid, points);
    err()
        .println(
            "Sampling "
                + gridName
                + " at "
                + axes.entrySet().stream()
                    .map(axis -> axis.getKey().name() + " = " + axis.getValue().name())
                    .collect(Collectors.joining(", "))
                + " of "
                + pointsName
                + ".");
    List<String> columns = Field.names(sampled(grid, axes.keySet()));
    List<String> names = namesAfter(points.shownNames(), columns);
    String items =
        Streams.zip(columns.stream(), names.stream(), (column, name) -> item("g", column, name))
            .collect(Collectors.joining(", "));

    String on =
        axes.entrySet().stream()
            .map(
                axis ->
                    "p."
                        + JobInput.name(axis.getValue().name())
                        + " = g."
                        + JobInput.name(axis.getKey().name()))
            .collect(Collectors.joining(" AND "));
    return "SELECT p.*, "
        + items
        + "\nFROM "
        + points.from()
        + " p LEFT SIMILARITY JOIN "
        + grid.from()
        + " g\n  ON "
        + on
        + "\n  INTERPOLATE "
        + method;
  }

  /** The points' column for each axis of the grid that they have one for. */
  private Map<Field, Field> axes(JobInput grid, JobInput points) {
    Map<Field, Field> axes = new LinkedHashMap<>();
    namedAxes.forEach(
        (axis, column) -> axes.put(grid.column(axis, "--axis"), points.column(column, "--axis")));
    for (Coordinate kind : List.of(Coordinate.LONGITUDE, Coordinate.LATITUDE, Coordinate.TIME)) {
      List<Field> own = kind.likeliest(grid.dimensions());
      // Positions may vary along two dimensions, and each file of a set may have one time.
      List<Field> candidates =
          own.isEmpty()
              ? kind.likeliest(
                  grid.fields().stream()
                      .filter(
                          field -> grid.spanOf(field).size() == (kind == Coordinate.TIME ? 0 : 2))
                      .toList())
              : own;
      Field axis = candidates.size() == 1 ? candidates.get(0) : null;
      if (axis != null
          && !axes.containsKey(axis)
          && Collections.disjoint(axes.keySet(), grid.spanOf(axis))) {
        partner(kind, axis, grid, points, own.isEmpty())
            .ifPresent(column -> axes.put(axis, column));
      }
    }
    for (Field dimension : free(grid, axes.keySet())) {
      int column = Field.indexOf(points.shownNames(), dimension.name());
      if (column >= 0 && !grid.single().contains(dimension)) {
        axes.put(dimension, points.fields().get(column));
      }
    }
    if (axes.isEmpty()) {
      throw cannotTell(
          "any of the axes " + String.join(", ", Field.names(grid.dimensions())),
          points.shownFields(),
          grid.dimensions().get(0));
    }
    return axes;
  }

  /** The dimensions that these axes do not settle. */
  private static List<Field> free(JobInput grid, Set<Field> axes) {
    return grid.dimensions().stream()
        .filter(dimension -> axes.stream().noneMatch(axis -> grid.spanOf(axis).contains(dimension)))
        .toList();
  }

  /** Nothing if the axis can be left out, as a time can when the grid has only one. */
  private Optional<Field> partner(
      Coordinate kind, Field axis, JobInput grid, JobInput points, boolean optional) {
    List<Field> found = kind.likeliest(points.shownFields());
    int sameName = Field.indexOf(points.shownNames(), axis.name());
    if (kind == Coordinate.TIME && grid.single().contains(axis)) {
      return Optional.empty();
    } else if (sameName >= 0 || found.size() == 1) {
      return Optional.of(sameName >= 0 ? points.fields().get(sameName) : found.get(0));
    } else if (found.isEmpty() && (optional || kind == Coordinate.TIME)) {
      return Optional.empty();
    }
    throw cannotTell("the " + kind.title(), found.isEmpty() ? points.shownFields() : found, axis);
  }

  private SkewerException cannotTell(String what, List<Field> candidates, Field axis) {
    return SqlState.BAD_ARGUMENT.error(
        "cannot tell which column of %s has %s; the candidates are %s. Name it, as in --axis %s=%s",
        pointsName,
        what,
        String.join(", ", Field.names(candidates)),
        axis.name(),
        candidates.get(0).name());
  }

  /** The dimensions along which each point gets several rows, and then the variables. */
  private List<Field> sampled(JobInput grid, Set<Field> axes) {
    List<Field> free = free(grid, axes);
    free.stream()
        .filter(dimension -> !grid.single().contains(dimension))
        .forEach(
            dimension ->
                err()
                    .println(
                        "The points have no "
                            + dimension.name()
                            + ", so each gets a row for every step of it."));
    List<Field> values =
        variables.isEmpty()
            ? grid.shownFields().stream()
                .filter(field -> !grid.dimensions().contains(field) && !axes.contains(field))
                .toList()
            : variables.stream()
                .map(
                    variable -> grid.column(variable.replaceFirst(".*/", "").strip(), "--variable"))
                .toList();
    return Stream.concat(free.stream(), values.stream()).toList();
  }

  @Override
  void run(StatementRunner runner, String copy) throws SQLException, IOException {
    out()
        .println(
            Text.format("Wrote %,d rows to %s.", runner.run(copy, ResultFormat.TABLE), output()));
  }
}
