package dev.skewer.adapter.sql.compile;

import com.google.common.collect.SetMultimap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.sql.validate.SqlNameMatcher;
import org.apache.calcite.sql.validate.SqlNameMatchers;
import org.jspecify.annotations.Nullable;

/**
 * Finds names in any letter case. Where two columns differ only in case, a name that matches one
 * exactly means that one, also if its table has had to give it a number, as in {@code B_2}.
 */
final class ColumnMatcher implements SqlNameMatcher {
  private final SqlNameMatcher anyCase = SqlNameMatchers.withCaseSensitive(false);

  /** For a name as its file spells it, the names that such columns go by. */
  private final SetMultimap<String, String> numbered;

  ColumnMatcher(SetMultimap<String, String> numbered) {
    this.numbered = numbered;
  }

  @Override
  public @Nullable RelDataTypeField field(RelDataType row, String name) {
    RelDataTypeField usual = anyCase.field(row, name);
    if (usual == null || usual.getName().equals(name)) {
      return usual;
    }
    return row.getFieldList().stream()
        .filter(
            field -> field.getName().equals(name) || numbered.containsEntry(name, field.getName()))
        .findFirst()
        .orElse(usual);
  }

  @Override
  public int frequency(Iterable<String> names, String name) {
    return anyCase.frequency(names, name);
  }

  @Override
  public boolean isCaseSensitive() {
    return false;
  }

  @Override
  public boolean matches(String first, String second) {
    return anyCase.matches(first, second);
  }

  @Override
  public <K extends List<String>, V> @Nullable V get(
      Map<K, V> map, List<String> prefix, List<String> names) {
    return anyCase.get(map, prefix, names);
  }

  @Override
  public String bestString() {
    return anyCase.bestString();
  }

  @Override
  public Set<String> createSet() {
    return anyCase.createSet();
  }
}
