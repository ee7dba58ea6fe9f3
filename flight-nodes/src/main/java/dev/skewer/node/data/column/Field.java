package dev.skewer.node.data.column;

import com.google.common.collect.Iterables;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;

/** A named column of a table, an array or a file. */
public record Field(String name, ColumnType type, boolean nullable, ColumnInfo info) {
  /** Format version 1 stored no {@code info}. */
  public Field {
    info = Objects.requireNonNullElse(info, ColumnInfo.NONE);
  }

  public Field(String name, ColumnType type, boolean nullable) {
    this(name, type, nullable, ColumnInfo.NONE);
  }

  public Field named(String other) {
    return new Field(other, type, nullable, info);
  }

  public Field withType(ColumnType other) {
    return new Field(name, other, nullable, info);
  }

  public Field withNullable(boolean other) {
    return new Field(name, type, other, info);
  }

  public Field withInfo(ColumnInfo other) {
    return new Field(name, type, nullable, other);
  }

  /** The name as its file spelt it, unless the column has been renamed since. */
  public String ownName() {
    return !info.spelling().isEmpty() && name.matches(Pattern.quote(info.spelling()) + "_\\d+")
        ? info.spelling()
        : name;
  }

  /**
   * Whether the values, or the elements of its lists, are to be written as unsigned 64-bit
   * integers.
   */
  public boolean holdsUnsigned() {
    return info.unsigned() && type.innermost().equals(ColumnType.UNSIGNED_LONG);
  }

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
