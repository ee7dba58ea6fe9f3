package dev.skewer.node.file.grid;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import com.google.common.io.Files;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Picks the variables of a store that make one table. */
final class GridChoice {
  private static final Splitter WORDS = Splitter.on(CharMatcher.anyOf(" ,\t")).omitEmptyStrings();

  private GridChoice() {}

  /**
   * The store's variables of data, grouped by the grid that they lie on. Of ragged arrays, only the
   * observations count.
   */
  static Collection<List<Variable>> gridsOf(List<Variable> all) {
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
    Set<String> instances =
        data.stream()
            .flatMap(variable -> Ragged.from(all, variable.dimensions().get(0)).stream())
            .map(Ragged::instanceDimension)
            .collect(Collectors.toSet());
    List<Variable> observed =
        data.stream()
            .filter(variable -> !instances.contains(variable.dimensions().get(0)))
            .toList();
    return grids(observed.isEmpty() ? all : observed);
  }

  /** The variables that {@code wanted} names, or else the store's only grid. */
  static List<Variable> variables(List<Variable> all, @Nullable String wanted) {
    Collection<List<Variable>> grids = gridsOf(all);
    if (wanted != null) {
      List<Variable> named =
          Splitter.on(',')
              .trimResults()
              .splitToStream(wanted)
              .map(name -> named(all, name, grids))
              .distinct()
              .toList();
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

  /** The chosen variable along whose dimensions all the others can be laid. */
  static Variable widest(List<Variable> all, List<Variable> chosen) {
    return chosen.stream()
        .filter(
            grid ->
                chosen.stream()
                    .allMatch(other -> spans(grid, other) || linkTo(all, grid, other).isPresent()))
        .findFirst()
        .orElseThrow(
            () ->
                SqlState.BAD_ARGUMENT.error(
                    "these variables lie on different grids: %s", describe(grids(chosen))));
  }

  /**
   * The further coordinates that the variables name, such as latitudes in two dimensions. A name
   * may be a path, if {@code byPath}.
   */
  static List<Variable> coordinates(List<Variable> all, List<Variable> chosen, boolean byPath) {
    Set<Variable> named = new LinkedHashSet<>();
    for (Variable variable : chosen) {
      for (String name : WORDS.split(variable.text("coordinates"))) {
        String path =
            Files.simplifyPath(name.startsWith("/") ? name : "/" + variable.group() + name)
                .substring(1);
        (byPath
                ? all.stream().filter(other -> other.name().equals(path)).findFirst()
                : find(all, variable.group(), name))
            .ifPresent(named::add);
      }
    }
    return List.copyOf(named);
  }

  /**
   * How a variable of instances, such as a trajectory's id, is laid along a grid of observations,
   * if it can be.
   */
  static Optional<Ragged> linkTo(List<Variable> all, Variable grid, Variable other) {
    return grid.shape().length == 0 || other.shape().length != 1
        ? Optional.empty()
        : Ragged.from(all, grid.dimensions().get(0)).stream()
            .filter(link -> link.instanceDimension().equals(other.dimensions().get(0)))
            .findFirst();
  }

  /** Bounds have the units and the calendar of the coordinate that they bound. */
  static List<Variable> withBoundsExplained(List<Variable> all) {
    Map<String, Map<String, Object>> inherited = new HashMap<>();
    for (Variable variable : all) {
      for (String attribute : List.of("bounds", "climatology")) {
        inherited.put(
            variable.group() + variable.text(attribute),
            Maps.filterKeys(variable.attributes(), Set.of("units", "calendar")::contains));
      }
    }
    return all.stream()
        .map(variable -> variable.withDefaults(inherited.getOrDefault(variable.name(), Map.of())))
        .toList();
  }

  static Optional<Variable> axis(List<Variable> all, Variable grid, int dimension) {
    return find(all, grid.group(), grid.dimensions().get(dimension))
        .filter(
            axis ->
                axis.isAxis()
                    && axis.element() != null
                    && axis.shape()[0] >= grid.shape()[dimension]);
  }

  /** Whether each dimension of the other variable is one of the grid's. */
  static boolean spans(Variable grid, Variable other) {
    return IntStream.range(0, other.shape().length)
        .allMatch(
            d -> {
              int at = grid.dimensions().indexOf(other.dimensions().get(d));
              return at >= 0 && other.shape()[d] == grid.shape()[at];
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
