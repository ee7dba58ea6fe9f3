package dev.skewer.node.file.grid;

import com.google.common.collect.Sets;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that a grid has as a table: its dimensions, its variables, then further coordinates.
 * A dimension without a coordinate variable counts from 0. One whose coordinates cannot be an
 * array's, being text, also gets such a count. Last come the hidden columns: any other variable
 * nearby that can be laid along the grid, such as a scalar time.
 */
public final class GridLayout {
  /**
   * A column: a variable that spans these dimensions of the grid or, without one, an index.
   *
   * @param decoding null for an index, and for a type that Skewer lacks
   * @param link how the variable's steps are found from those of the dimension, if they are not the
   *     same
   */
  record Source(
      String name,
      @Nullable Variable variable,
      @Nullable Decoding decoding,
      int[] dimensions,
      @Nullable Ragged link) {
    ColumnType type() {
      ColumnType undecoded = variable == null ? ColumnType.INTEGER : ColumnType.VARCHAR;
      return decoding == null ? undecoded : decoding.type();
    }

    /** About how many bytes a value takes as it is stored. */
    long width() {
      return decoding == null ? 0 : decoding.element().size() * GridTiling.product(decoding.cell());
    }
  }

  /** The attribute by which a store puts a coordinate before the dimensions. */
  public static final String LEADING = "skewer:leading";

  final Variable grid;
  final List<Source> sources = new ArrayList<>();

  /**
   * The first dimension's column. Only positions that are {@linkplain #LEADING leading} come before
   * it.
   */
  final int firstAxis;

  /** The columns that locate a cell. */
  final List<Integer> keys = new ArrayList<>();

  final int shown;
  private final List<Variable> all;
  private final Decoding.Rules rules;
  private final Set<Variable> used = Sets.newIdentityHashSet();

  GridLayout(List<Variable> stored, @Nullable String wanted, Decoding.Rules rules) {
    this.all = GridChoice.withBoundsExplained(stored);
    this.rules = rules;
    List<Variable> chosen = GridChoice.variables(all, wanted);
    this.grid = GridChoice.widest(all, chosen);
    all.stream()
        .filter(other -> other.attributes().containsKey(LEADING) && GridChoice.spans(grid, other))
        .forEach(this::add);
    this.firstAxis = sources.size();
    for (int d = 0; d < grid.shape().length; d++) {
      Variable axis = GridChoice.axis(all, grid, d).orElse(null);
      sources.add(
          new Source(
              grid.dimensions().get(d),
              axis,
              axis == null ? null : Decoding.of(axis, rules),
              new int[] {d},
              null));
      used.add(axis);
    }
    chosen.forEach(variable -> add(variable, chosen.size() == 1 ? "" : variable.shortName() + "_"));
    GridChoice.coordinates(all, chosen, false).stream()
        .filter(other -> other.shape().length > 0 && GridChoice.spans(grid, other))
        .forEach(this::add);
    if (wanted == null) {
      all.stream()
          .filter(
              other ->
                  GridChoice.linkTo(all, grid, other)
                      .filter(link -> !link.link().equals(other))
                      .isPresent())
          .forEach(this::add);
    }
    for (int d = 0; d < grid.shape().length; d++) {
      ColumnType type = sources.get(firstAxis + d).type();
      boolean usable = type.isInteger() || type.isFloating() || type.isInstant();
      keys.add(usable ? firstAxis + d : sources.size());
      if (!usable) {
        sources.add(
            new Source(grid.dimensions().get(d) + "_index", null, null, new int[] {d}, null));
      }
    }
    shown = sources.size();
    Stream.concat(
            GridChoice.coordinates(all, chosen, true).stream(),
            all.stream().filter(other -> grid.group().startsWith(other.group())))
        .forEach(this::addHidden);
  }

  private void add(Variable variable) {
    add(variable, variable.shortName() + "_");
  }

  /** The members of a compound get the prefix before their names. */
  private void add(Variable variable, String prefix) {
    if (used.add(variable)) {
      Ragged link =
          GridChoice.spans(grid, variable)
              ? null
              : GridChoice.linkTo(all, grid, variable).orElseThrow();
      int[] dimensions =
          variable.dimensions().equals(grid.dimensions())
              ? Batch.sequence(0, grid.shape().length)
              : variable.dimensions().stream().mapToInt(grid.dimensions()::indexOf).toArray();
      addParts(
          variable.shortName(), prefix, variable, link == null ? dimensions : new int[1], link);
    }
  }

  private void addParts(
      String name, String prefix, Variable variable, int[] dimensions, @Nullable Ragged link) {
    if (variable.members().isEmpty()) {
      sources.add(new Source(name, variable, Decoding.of(variable, rules), dimensions, link));
    }
    variable
        .members()
        .forEach(
            member ->
                addParts(
                    prefix + member.name(),
                    prefix + member.name() + "_",
                    member,
                    dimensions,
                    link));
  }

  /** Nobody has asked for it, so it must not get in the way of the others. */
  private void addHidden(Variable variable) {
    boolean fits =
        GridChoice.spans(grid, variable) || GridChoice.linkTo(all, grid, variable).isPresent();
    boolean sound =
        Stream.of("scale_factor", "add_offset")
            .flatMap(attribute -> variable.numbers(attribute).stream())
            .allMatch(number -> Double.isFinite(number.doubleValue()));
    if (fits
        && sound
        && variable.element() != null
        && sources.stream()
            .noneMatch(source -> source.name.equalsIgnoreCase(variable.shortName()))) {
      add(variable);
    }
  }
}
