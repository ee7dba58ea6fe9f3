package dev.skewer.tests.oracle;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.ToIntFunction;

/** The obvious join. */
final class NestedLoop {
  private NestedLoop() {}

  /** The sorted "left id,right id" lines of an INNER, LEFT, RIGHT or FULL join. */
  static <T> List<String> join(
      String type, List<T> left, List<T> right, BiPredicate<T, T> matches, ToIntFunction<T> id) {
    List<String> lines = new ArrayList<>();
    Set<Integer> matchedRight = new HashSet<>();
    for (T a : left) {
      int before = lines.size();
      for (T b : right) {
        if (matches.test(a, b)) {
          lines.add(id.applyAsInt(a) + "," + id.applyAsInt(b));
          matchedRight.add(id.applyAsInt(b));
        }
      }
      if (lines.size() == before && (type.equals("LEFT") || type.equals("FULL"))) {
        lines.add(id.applyAsInt(a) + ",null");
      }
    }
    for (T b : right) {
      if (!matchedRight.contains(id.applyAsInt(b))
          && (type.equals("RIGHT") || type.equals("FULL"))) {
        lines.add("null," + id.applyAsInt(b));
      }
    }
    Collections.sort(lines);
    return lines;
  }
}
