package dev.skewer.node.data.column;

import com.google.common.collect.Iterables;
import java.util.List;

/** A named column of a table, an array or a file. */
public record Field(String name, ColumnType type, boolean nullable) {
  public static List<ColumnType> types(List<Field> fields) {
    return fields.stream().map(Field::type).toList();
  }

  public static List<String> names(List<Field> fields) {
    return fields.stream().map(Field::name).toList();
  }

  /** The position of {@code name} in any letter case, or -1. */
  public static int indexOf(List<String> names, String name) {
    int exact = names.indexOf(name);
    return exact >= 0 ? exact : Iterables.indexOf(names, name::equalsIgnoreCase);
  }
}
