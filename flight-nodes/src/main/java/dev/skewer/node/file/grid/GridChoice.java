package dev.skewer.node.file.grid;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Picks the variables of a store that make one table. */
final class GridChoice {
  private static final Splitter WORDS = Splitter.on(CharMatcher.anyOf(" ,\t")).omitEmptyStrings();

  private GridChoice() {}

  /** The variables that {@code wanted} names, or else the store's only grid. */
  static List<Variable> variables(List<Variable> all, @Nullable String wanted) {
    Set<String> supporting = new HashSet<>();
    for (Variable variable : all) {
      for (String attribute :
          List.of(
              "coordinates",
              "bounds",
              "climatology",
              "grid_mapping",
              "formula_terms",
              "cell_measures")) {
        WORDS
            .split(variable.text(attribute))
            .forEach(name -> supporting.add(variable.group() + name));
      }
    }
    List<Variable> data =
        all.stream()
            .filter(variable -> variable.shape().length > 0 && !variable.isAxis())
            .filter(variable -> !supporting.contains(variable.name()))
            .filter(variable -> !variable.name().matches(".*_(bnds|bounds)"))
            .toList();
    Collection<List<Variable>> grids = grids(data.isEmpty() ? all : data);
    if (wanted != null) {
      List<Variable> named =
          Splitter.on(',')
              .trimResults()
              .splitToStream(wanted)
              .map(name -> named(all, name, grids))
              .distinct()
              .toList();
      if (grids(named).size() > 1) {
        throw SqlState.BAD_ARGUMENT.error(
            "these variables lie on different grids: %s", describe(grids(named)));
      }
      return named;
    } else if (grids.isEmpty()) {
      throw DataFile.damaged("it holds no arrays");
    } else if (grids.size() > 1) {
      throw SqlState.BAD_ARGUMENT.error(
          "it holds several grids; choose with read_file(..., variable => 'name') from %s",
          describe(grids));
    }
    return Iterables.getOnlyElement(grids);
  }

  /** The further coordinates that the variables name, such as latitudes in two dimensions. */
  static List<Variable> coordinates(List<Variable> all, List<Variable> chosen) {
    Set<Variable> named = new LinkedHashSet<>();
    for (Variable variable : chosen) {
      for (String name : WORDS.split(variable.text("coordinates"))) {
        find(all, variable.group(), name).ifPresent(named::add);
      }
    }
    named.removeIf(other -> other.isAxis() || other.shape().length == 0 || chosen.contains(other));
    return named.stream().filter(other -> spans(chosen.get(0), other)).toList();
  }

  static Optional<Variable> axis(List<Variable> all, Variable grid, int dimension) {
    return find(all, grid.group(), grid.dimensions().get(dimension))
        .filter(
            axis ->
                axis.isAxis()
                    && axis.element() != null
                    && axis.shape()[0] >= grid.shape()[dimension]);
  }

  private static boolean spans(Variable grid, Variable other) {
    return IntStream.range(0, other.shape().length)
        .allMatch(
            d -> {
              int at = grid.dimensions().indexOf(other.dimensions().get(d));
              return at >= 0 && other.shape()[d] >= grid.shape()[at];
            });
  }

  /** Looks in a group, then in those around it. */
  private static Optional<Variable> find(List<Variable> all, String group, String name) {
    return all.stream()
        .filter(variable -> variable.shortName().equals(name) && group.startsWith(variable.group()))
        .max(Comparator.comparingInt(variable -> variable.name().length()));
  }

  private static Variable named(List<Variable> all, String name, Collection<List<Variable>> grids) {
    int index =
        Field.indexOf(
            all.stream().map(Variable::name).toList(), CharMatcher.is('/').trimLeadingFrom(name));
    List<Variable> found =
        index >= 0
            ? List.of(all.get(index))
            : all.stream().filter(variable -> variable.shortName().equalsIgnoreCase(name)).toList();
    if (found.size() != 1) {
      throw SqlState.UNKNOWN_OBJECT.error(
          "there is no variable '%s'; choose from %s", name, describe(grids));
    }
    return found.get(0);
  }

  private static Collection<List<Variable>> grids(List<Variable> variables) {
    return variables.stream()
        .collect(
            Collectors.groupingBy(
                variable -> variable.group() + extent(variable),
                LinkedHashMap::new,
                Collectors.toList()))
        .values();
  }

  private static String extent(Variable variable) {
    return IntStream.range(0, variable.shape().length)
        .mapToObj(d -> variable.dimensions().get(d) + " " + variable.shape()[d])
        .collect(Collectors.joining(", ", " (", ")"));
  }

  private static String describe(Collection<List<Variable>> grids) {
    return grids.stream()
        .map(
            grid ->
                grid.stream().map(Variable::name).collect(Collectors.joining(", "))
                    + extent(grid.get(0)))
        .collect(Collectors.joining("; "));
  }
}
