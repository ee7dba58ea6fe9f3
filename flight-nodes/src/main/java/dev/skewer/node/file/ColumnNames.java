package dev.skewer.node.file;

import com.google.common.base.CharMatcher;
import dev.skewer.node.data.column.Field;
import java.util.ArrayList;
import java.util.HashSet;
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

  /**
   * For each name that {@link #distinct} numbers only because of its letter case, the name;
   * otherwise an empty text.
   */
  public static List<String> spellings(List<String> written) {
    List<String> names = distinct(written);
    Set<String> seen = new HashSet<>();
    List<String> spellings = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      String own = written.get(i).strip();
      spellings.add(
          seen.add(own) && !own.isEmpty() && names.get(i).startsWith(own + "_") ? own : "");
    }
    return spellings;
  }

  /**
   * The columns under names that can be written to a file: repeats are numbered, and letter case is
   * as in their own files.
   */
  public static List<Field> forWriting(List<Field> fields) {
    List<String> names = distinct(Field.names(fields));
    Set<String> taken = new HashSet<>(names);
    List<Field> renamed = new ArrayList<>();
    for (Field field : fields) {
      boolean restored = !field.ownName().equals(field.name()) && taken.add(field.ownName());
      renamed.add(field.named(restored ? field.ownName() : names.get(renamed.size())));
    }
    return renamed;
  }
}
