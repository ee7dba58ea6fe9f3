package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.Values;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * CF's ragged arrays: the observations of all trajectories or stations lie along one dimension, and
 * a variable links them to their instances. It either counts each instance's observations, which
 * then follow each other, or gives each observation's instance.
 *
 * @param inner the link that comes first, where observations belong to profiles and those to
 *     stations
 */
record Ragged(
    Variable link, String sampleDimension, String instanceDimension, @Nullable Ragged inner) {
  /** The links that lead from this dimension, at once or by way of another. */
  static List<Ragged> from(List<Variable> all, String dimension) {
    List<Ragged> found = new ArrayList<>(directlyFrom(all, dimension, null));
    List.copyOf(found)
        .forEach(first -> found.addAll(directlyFrom(all, first.instanceDimension, first)));
    return found;
  }

  private static List<Ragged> directlyFrom(
      List<Variable> all, String dimension, @Nullable Ragged inner) {
    List<Ragged> found = new ArrayList<>();
    for (Variable variable : all) {
      if (variable.shape().length != 1
          || variable.element() == null
          || variable.element().isText()) {
        continue;
      }
      String own = variable.dimensions().get(0);
      if (variable.text("sample_dimension").equals(dimension)) {
        found.add(new Ragged(variable, dimension, own, inner));
      } else if (own.equals(dimension) && !variable.text("instance_dimension").isEmpty()) {
        found.add(new Ragged(variable, dimension, variable.text("instance_dimension"), inner));
      }
    }
    return found;
  }

  /** The instance of each of the first {@code count} observations, or -1 for one that has none. */
  int[] owners(int count) throws IOException {
    if (inner == null) {
      return ownOwners(count);
    }
    int[] middle = inner.owners(count);
    int[] outer = ownOwners(Arrays.stream(middle).max().orElse(-1) + 1);
    return Arrays.stream(middle).map(step -> step < 0 ? -1 : outer[step]).toArray();
  }

  private int[] ownOwners(int count) throws IOException {
    Decoding decoding = requireNonNull(Decoding.of(link, new Decoding.Rules(true, false)));
    Column values =
        decoding.decode(link.cells().read(new Box(new int[1], link.shape())), 0, link.shape()[0]);
    boolean counts = !link.dimensions().get(0).equals(sampleDimension);
    int[] owners = new int[count];
    Arrays.fill(owners, -1);
    for (int i = 0, next = 0; i < values.size(); i++) {
      if (Values.get(values, decoding.type(), i) instanceof Number value
          && value.doubleValue() >= 0) {
        if (counts) {
          int end = (int) Math.min(count, next + Math.min(count, value.longValue()));
          Arrays.fill(owners, next, end, i);
          next = end;
        } else if (i < count) {
          owners[i] = value.intValue();
        }
      }
    }
    return owners;
  }
}
