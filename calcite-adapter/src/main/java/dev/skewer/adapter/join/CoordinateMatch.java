package dev.skewer.adapter.join;

import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.costmodel.site.SiteCosts;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.Survey;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.optimizer.metadata.ScanColumn;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/**
 * For a join over dimensions, keeps the values of cells that match nothing from crossing between
 * sites (section 4.1 of DistriPlan).
 *
 * <pre>
 * 1. the moving side's coordinates go to the join's nodes, and meet the other side's
 * 2. those that matched go back, and pick their cells
 * 3. only these cells take part in the join
 * </pre>
 *
 * <p>Both steps are semi joins on the join's own keys, so no cell that has a match is lost or
 * repeated.
 */
final class CoordinateMatch {
  /** Three more stages, two of which fetch from another site. */
  private static final int ROUND_TRIPS = 5;

  private final JoinRun join;
  private final boolean left;
  private final List<Integer> keys;
  private final List<Integer> otherKeys;

  /** {@code left} says which side is to be cut down. */
  CoordinateMatch(JoinRun join, boolean left) {
    this.join = join;
    this.left = left;
    this.keys = left ? join.spec().leftKeys() : join.spec().rightKeys();
    this.otherKeys = left ? join.spec().rightKeys() : join.spec().leftKeys();
  }

  /**
   * The side's matching cells, or all if matching first would not pay. Both sides are held as one
   * unit, with their keys surveyed.
   */
  Sliced apply(Sliced own, Sliced other) {
    if (!pays(own, other)) {
      return own;
    }
    Fragment coordinates = own.again(false).pick(keys);
    List<Integer> all = IntStream.range(0, keys.size()).boxed().toList();
    Fragment matched =
        semiJoin(
            "matches the coordinates first",
            join.workers(),
            coordinates,
            all,
            other.again(false).pick(otherKeys),
            own);
    Sliced kept =
        Sliced.by(
            join.run(),
            semiJoin(
                "picks the cells that matched",
                List.copyOf(own.reports().keySet()),
                own.again(true),
                keys,
                matched,
                own),
            new UnitMapping.Whole(),
            new Survey.KeySpread(keys));
    join.note(
        "coordinates matched first: %,d of %,d %s cells take part",
        kept.totalCells(), own.totalCells(), left ? "left" : "right");
    return kept;
  }

  private boolean pays(Sliced own, Sliced other) {
    if (own.totalCells() == 0
        || join.spec().kind().keepsUnmatched(left)
        || !keys.stream()
            .allMatch(key -> ScanColumn.isDimension(join.rel().getInput(left ? 0 : 1), key))) {
      return false;
    }
    Workers workers = Workers.of(join.run(), join.workers(), List.of());
    double crossing = workers.crossingNanos(own, other);
    double matched = KeyedUnits.shareMatched(own, other);
    double coordinates =
        (double) (own.again(false).pick(keys).rowBytes() * own.totalCells())
            / (double) own.totalBytes();
    return crossing * (1 - matched)
        > crossing * coordinates * (1 + matched)
            + ROUND_TRIPS * workers.latency()
            + SiteCosts.SLICING_NANOS * (double) (own.totalCells() + other.totalCells());
  }

  private Fragment semiJoin(
      String purpose,
      List<String> workers,
      Fragment rows,
      List<Integer> rowKeys,
      Fragment coordinates,
      Sliced own) {
    JoinRun step =
        new JoinRun(
            join.run(),
            join.rel(),
            new JoinSpec(
                JoinSpec.Kind.SEMI,
                new JoinSpec.Hash(Collections.nCopies(keys.size(), false)),
                rowKeys,
                IntStream.range(0, keys.size()).boxed().toList(),
                null,
                rows.types(),
                coordinates.types(),
                null),
            workers);
    step.note("%s", purpose);
    return UnitAssignment.plan(
        step, new KeyedUnits(step).hashed(rows, coordinates, (double) own.totalCells()));
  }
}
