package dev.skewer.node.file;

import com.google.common.base.CharMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** Makes the names in a file fit to be a table's. */
public final class ColumnNames {
  private ColumnNames() {}

  /** Strips them, numbers the blank ones, and tells apart those that differ only in case. */
  public static List<String> distinct(List<String> written) {
    Limits.check(written.size(), Limits.COLUMNS, "columns");
    Set<String> taken = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    List<String> names = new ArrayList<>();
    for (String text : written) {
      String stripped =
          CharMatcher.whitespace().or(CharMatcher.anyOf("\ufeff\u200b")).trimFrom(text);
      String base = stripped.isEmpty() ? "column" + (names.size() + 1) : stripped;
      String name = base;
      for (int copy = 2; !taken.add(name); copy++) {
        name = base + "_" + copy;
      }
      names.add(name);
    }
    return List.copyOf(names);
  }
}
