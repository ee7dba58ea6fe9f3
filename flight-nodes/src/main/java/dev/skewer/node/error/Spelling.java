package dev.skewer.node.error;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.function.ToIntFunction;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Offers the name that a user most likely meant. */
public final class Spelling {
  private Spelling() {}

  /** Returns "; did you mean x?" for the closest of {@code names}, or nothing if none is close. */
  public static String hint(String typed, Collection<String> names) {
    String wanted = typed.toLowerCase(Locale.ROOT);
    ToIntFunction<String> distance =
        name ->
            LevenshteinDistance.getDefaultInstance().apply(wanted, name.toLowerCase(Locale.ROOT));
    return names.stream()
        .min(Comparator.comparingInt(distance))
        .filter(
            name ->
                distance.applyAsInt(name) <= Math.min(wanted.length() - 1, 2 + wanted.length() / 8))
        .map(name -> "; did you mean " + name + "?")
        .orElse("");
  }
}
