package dev.skewer.node.file;

import com.google.common.base.Splitter;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** The {@code name = value} options of a statement. Asking for one makes it a known option. */
public final class Options {
  private final Map<String, String> values = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final Set<String> known = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  public Options(Map<String, String> values) {
    this.values.putAll(values);
  }

  public Map<String, String> all() {
    return Map.copyOf(values);
  }

  public Optional<String> text(String name) {
    known.add(name);
    return Optional.ofNullable(values.get(name));
  }

  public Optional<Boolean> flag(String name) {
    return parsed(name, ColumnType.BOOLEAN, Boolean.class);
  }

  /** The places of the columns that an option lists with commas; none if it is not given. */
  public List<Integer> columns(String option, List<String> names) {
    List<Integer> columns = new ArrayList<>();
    for (String name :
        Splitter.on(',').trimResults().omitEmptyStrings().split(text(option).orElse(""))) {
      int column = Field.indexOf(names, name);
      if (column < 0) {
        throw SqlState.UNKNOWN_COLUMN.error(
            "%s names %s, but the columns are %s", option, name, String.join(", ", names));
      } else if (columns.contains(column)) {
        throw SqlState.BAD_ARGUMENT.error("%s names %s twice", option, name);
      }
      columns.add(column);
    }
    return columns;
  }

  public Optional<Integer> integer(String name) {
    return parsed(name, ColumnType.INTEGER, Integer.class);
  }

  /**
   * Whether the values that a file marks as missing are to be NULL, as they are unless the option
   * {@code mask} is false.
   */
  public boolean masks() {
    return flag("mask").orElse(true);
  }

  public <E extends Enum<E>> Optional<E> choice(String name, Class<E> type) {
    return text(name).map(text -> choose(name, text, type));
  }

  /** The constant that {@code text} names in any letter case. */
  public static <E extends Enum<E>> E choose(String name, String text, Class<E> type) {
    List<String> names = Arrays.stream(type.getEnumConstants()).map(Options::spell).toList();
    int index = Field.indexOf(names, text.strip());
    if (index < 0) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s cannot be '%s'; choose from %s", name, text, String.join(", ", names));
    }
    return type.getEnumConstants()[index];
  }

  /** A constant as users write it. */
  public static String spell(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  /** Fails if an option was given that nothing asked for. */
  public void checkAllUsed() {
    for (String name : values.keySet()) {
      if (!known.contains(name)) {
        throw SqlState.BAD_ARGUMENT.error(
            "there is no option %s here; the options are %s", name, String.join(", ", known));
      }
    }
  }

  private <T> Optional<T> parsed(String name, ColumnType type, Class<T> javaType) {
    try {
      return text(name).map(text -> javaType.cast(ValueText.parse(text, type)));
    } catch (SkewerException e) {
      throw e.at("option " + name);
    }
  }
}
