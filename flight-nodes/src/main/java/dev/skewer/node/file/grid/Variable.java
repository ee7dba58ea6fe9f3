package dev.skewer.node.file.grid;

import com.google.common.collect.Iterables;
import com.google.common.primitives.Doubles;
import com.google.common.primitives.Ints;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One array of a store.
 *
 * @param name with its groups, as in {@code a/b/c}
 * @param chunk the shape in which it is stored, or null if it is all in one piece
 * @param element null for a type that Skewer lacks
 * @param attributes each as text or as a list of numbers
 * @param members the parts of a compound, each as a variable of its own
 */
public record Variable(
    String name,
    List<String> dimensions,
    int[] shape,
    int @Nullable [] chunk,
    @Nullable Element element,
    Map<String, Object> attributes,
    Cells cells,
    List<Variable> members) {
  /** Reads the elements of a box, in C order. */
  public interface Cells {
    byte[] read(Box box) throws IOException;
  }

  public Variable {
    Limits.check(shape.length, Limits.DIMENSIONS, "dimensions of " + name);
    if (dimensions.size() != shape.length
        || (chunk != null
            && (chunk.length != shape.length
                || Arrays.stream(chunk).anyMatch(length -> length < 1)))) {
      throw DataFile.damaged(
          "variable " + name + " has dimensions or chunks that do not fit its shape");
    }
  }

  public Variable(
      String name,
      List<String> dimensions,
      int[] shape,
      int @Nullable [] chunk,
      @Nullable Element element,
      Map<String, Object> attributes,
      Cells cells) {
    this(name, dimensions, shape, chunk, element, attributes, cells, List.of());
  }

  /** The same values, with these attributes where it has none of their names. */
  Variable withDefaults(Map<String, Object> defaults) {
    Map<String, Object> all = new HashMap<>(defaults);
    all.putAll(attributes);
    return new Variable(name, dimensions, shape, chunk, element, all, cells, members);
  }

  static List<String> numbered(int rank) {
    return IntStream.range(0, rank).mapToObj(d -> "dim" + d).toList();
  }

  /**
   * NetCDF keeps text as single characters along a last dimension; this gives them as strings. If
   * the dimension also serves another purpose, as the levels of a profile do, each character is a
   * flag of its own.
   */
  static List<Variable> withCharactersJoined(List<Variable> all) {
    Set<String> shared =
        all.stream()
            .flatMap(
                variable ->
                    variable.dimensions.stream()
                        .limit(variable.shape.length - (variable.holdsCharacters() ? 1L : 0L)))
            .collect(Collectors.toSet());
    return all.stream()
        .map(
            variable ->
                variable.holdsCharacters()
                        && !shared.contains(Iterables.getLast(variable.dimensions))
                    ? variable.joined()
                    : variable)
        .toList();
  }

  private boolean holdsCharacters() {
    return element != null
        && element.kind() == Element.Kind.TEXT
        && element.size() == 1
        && shape.length > 0
        && !isAxis();
  }

  private Variable joined() {
    int rank = shape.length - 1;
    return new Variable(
        name,
        dimensions.subList(0, rank),
        Arrays.copyOf(shape, rank),
        null,
        Element.bigEndian(Element.Kind.TEXT, shape[rank]),
        attributes,
        box ->
            cells.read(
                new Box(
                    Arrays.copyOf(box.start(), rank + 1),
                    Ints.concat(box.count(), new int[] {shape[rank]}))));
  }

  String group() {
    return name.substring(0, name.lastIndexOf('/') + 1);
  }

  String shortName() {
    return name.substring(group().length());
  }

  String text(String attribute) {
    return attributes.get(attribute) instanceof String text ? text.strip() : "";
  }

  List<Number> numbers(String attribute) {
    Double written = Doubles.tryParse(text(attribute));
    if (attributes.get(attribute) instanceof List<?> list) {
      return list.stream().map(Number.class::cast).toList();
    }
    return written == null ? List.of() : List.of(written);
  }

  /** Whether it holds the coordinates of the dimension that it is named for. */
  boolean isAxis() {
    return dimensions.equals(List.of(shortName()));
  }
}
