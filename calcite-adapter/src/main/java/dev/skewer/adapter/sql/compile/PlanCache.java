package dev.skewer.adapter.sql.compile;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.Maps;
import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.BatchValues;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;
import org.jspecify.annotations.Nullable;

/**
 * The plans of a connection's latest queries. A plan serves again while the catalog, the settings
 * and the types of the parameters stay the same. Their values are put into its filters and
 * projections for each execution; one that shapes the plan, as a radius or a LIMIT does, must stay
 * the same too.
 */
public final class PlanCache {
  private static final int PLANS_KEPT = 64;

  private record Key(String sql, List<@Nullable ColumnType> types) {}

  private record Entry(QueryPlan plan, Map<Integer, Optional<Object>> fixed) {}

  private record Epoch(long version, Settings settings, Cache<Key, Entry> plans) {}

  private volatile @Nullable Epoch epoch;

  /**
   * {@code compilers} makes a compiler for the statement, of which {@code parsed} is an unused
   * parse.
   */
  public QueryPlan plan(
      String sql,
      ParsedStatement parsed,
      List<?> values,
      long version,
      Settings settings,
      Function<ParsedStatement, QueryCompiler> compilers) {
    Epoch current = epoch;
    if (current == null || current.version != version || !current.settings.equals(settings)) {
      current =
          new Epoch(version, settings, CacheBuilder.newBuilder().maximumSize(PLANS_KEPT).build());
      epoch = current;
    }
    Key key = new Key(sql, values.stream().map(Parameters::typeOf).toList());
    Entry entry = current.plans.getIfPresent(key);
    if (entry == null || !entry.fixed.equals(valuesAt(entry.fixed.keySet(), values))) {
      entry = compile(parsed, values, compilers, current.plans, key);
    }
    return values.isEmpty()
        ? entry.plan
        : new QueryPlan(
            LateBinding.bind(entry.plan.root(), values),
            entry.plan.fields(),
            entry.plan.dimensions());
  }

  private static Entry compile(
      ParsedStatement parsed,
      List<?> values,
      Function<ParsedStatement, QueryCompiler> compilers,
      Cache<Key, Entry> plans,
      Key key) {
    ParsedStatement statement = parsed;
    for (boolean late = !values.isEmpty();
        ;
        late = false, statement = ParsedStatement.of(key.sql)) {
      QueryCompiler compiler = compilers.apply(statement);
      try {
        QueryPlan plan =
            compiler.compile(
                ((Syntax.Query) statement.syntax()).query(), fields -> Alignment.NONE, late);
        if (!late || LateBinding.suits(plan.root())) {
          Entry entry = new Entry(plan, valuesAt(compiler.usedParameters(), values));
          if (!compiler.dependsOnTheMoment() && readsOnlyArrays(plan.root())) {
            plans.put(key, entry);
          }
          return entry;
        }
      } catch (SkewerException e) {
        // With literals for its marks the query may well be valid, and if not, it fails again.
        if (!late) {
          throw e;
        }
      }
    }
  }

  /** Files and other engines can change without the catalog's knowing. */
  private static boolean readsOnlyArrays(RelNode rel) {
    return !(rel instanceof Federated)
        && (rel instanceof BatchScan scan
            ? scan.source() instanceof BatchTable.Stored
            : rel instanceof BatchValues
                || (!rel.getInputs().isEmpty()
                    && rel.getInputs().stream().allMatch(PlanCache::readsOnlyArrays)));
  }

  private static Map<Integer, Optional<Object>> valuesAt(Set<Integer> marks, List<?> values) {
    return Maps.toMap(marks, mark -> Optional.ofNullable(values.get(mark)));
  }
}
