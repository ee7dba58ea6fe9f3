package dev.skewer.adapter.attached.pushdown;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.node.protocol.Expr;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.Realign;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;

/**
 * The last pass over a plan. From each scan of an attached table upwards, it folds operators into
 * the engine's query for as long as {@link Translation} vouches for them.
 *
 * <pre>
 * Aggregate(Filter(x &gt; 1 AND f(y), Scan pg.t))   becomes   Aggregate(Filter(f(y), Query pg: ... WHERE x &gt; 1))
 * </pre>
 *
 * <p>The joins that are left with an engine's rows as input then go to {@link JoinGathering}.
 */
public final class Pushdown {
  private final boolean enabled;

  private Pushdown(boolean enabled) {
    this.enabled = enabled;
  }

  /** With pushdown off, an engine is asked only for whole columns. */
  public static RelNode apply(RelNode plan, boolean enabled) {
    RelNode folded = new Pushdown(enabled).fold(plan);
    return folded.equals(plan) ? plan : new JoinGathering(enabled).apply(folded);
  }

  /** The engines that a plan reads. */
  public static Set<Engine> engines(RelNode plan) {
    return plan instanceof EngineScan scan
        ? Set.of(scan.engine())
        : plan.getInputs().stream()
            .flatMap(input -> engines(input).stream())
            .collect(Collectors.toSet());
  }

  static RelNode withInputs(RelNode rel, List<RelNode> inputs) {
    return inputs.equals(rel.getInputs()) ? rel : rel.copy(rel.getTraitSet(), inputs);
  }

  private RelNode fold(RelNode original) {
    if (original instanceof BatchScan scan
        && scan.source() instanceof BatchTable.Streamed streamed
        && streamed.reader() instanceof AttachedSchemas.Reader reader) {
      return new EngineScan(
          scan, reader.table().engine(), Select.of(reader.table(), scan.columns()));
    }
    RelNode rel = withInputs(original, original.getInputs().stream().map(this::fold).toList());
    List<EngineScan> scans =
        rel.getInputs().stream()
            .map(input -> input instanceof Realign ? input.getInput(0) : input)
            .filter(EngineScan.class::isInstance)
            .map(EngineScan.class::cast)
            .toList();
    if (!enabled
        || rel instanceof Realign
        || scans.size() != rel.getInputs().size()
        || scans.stream().map(EngineScan::engine).distinct().count() != 1) {
      return rel;
    }
    EngineScan first = scans.get(0);
    Select whole = Translation.operator(rel, scans.stream().map(EngineScan::select).toList());
    if (whole != null) {
      return new EngineScan(original, first.engine(), whole);
    } else if (rel instanceof Filter filter) {
      return someConjuncts(filter, first);
    }
    Select firstRows =
        rel instanceof Sort sort ? Translation.firstRows(sort, first.select()) : null;
    return firstRows == null
        ? rel
        : withInputs(rel, List.of(new EngineScan(first, first.engine(), firstRows)));
  }

  /** A conjunct that can overflow does not overtake one that stays, which may be its guard. */
  private static RelNode someConjuncts(Filter filter, EngineScan scan) {
    Select select = scan.select();
    List<RexNode> kept = new ArrayList<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(filter.getCondition())) {
      Expr condition = ExprTranslator.translate(filter, conjunct);
      Select passed =
          !kept.isEmpty() && SqlWriter.mayFail(condition) ? null : select.filter(condition);
      if (passed == null) {
        kept.add(conjunct);
      } else {
        select = passed;
      }
    }
    return filter.copy(
        filter.getTraitSet(),
        new EngineScan(scan, scan.engine(), select),
        RexUtil.composeConjunction(filter.getCluster().getRexBuilder(), kept));
  }
}
