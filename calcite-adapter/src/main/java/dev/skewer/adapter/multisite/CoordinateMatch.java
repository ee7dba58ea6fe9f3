package dev.skewer.adapter.multisite;

import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.multisite.SiteCosts;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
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
public final class CoordinateMatch {
  /** Three more stages, two of which fetch from another site. */
  private static final int ROUND_TRIPS = 5;

  private final JoinContext join;
  private final boolean left;
  private final List<Integer> keys;
  private final List<Integer> otherKeys;

  /** {@code left} says which side is to be cut down. */
  public CoordinateMatch(JoinContext join, boolean left) {
    this.join = join;
    this.left = left;
    this.keys = left ? join.spec().leftKeys() : join.spec().rightKeys();
    this.otherKeys = left ? join.spec().rightKeys() : join.spec().leftKeys();
  }

  /**
   * The side's matching cells, or all if matching first would not pay. Both sides are held as one
   * unit, with their keys surveyed.
   */
  public PartitionedRows apply(PartitionedRows own, PartitionedRows other) {
    if (!pays(own, other)) {
      return own;
    }
    RowSource coordinates = own.again(false).pick(keys);
    List<Integer> all = IntStream.range(0, keys.size()).boxed().toList();
    RowSource matched =
        semiJoin(
            "matches the coordinates first",
            join.workers(),
            coordinates,
            all,
            other.again(false).pick(otherKeys),
            own);
    PartitionedRows kept =
        PartitionedRows.by(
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

  private boolean pays(PartitionedRows own, PartitionedRows other) {
    if (own.totalCells() == 0
        || join.spec().kind().keepsUnmatched(left)
        || !keys.stream()
            .allMatch(key -> ScanColumn.isDimension(join.rel().getInput(left ? 0 : 1), key))) {
      return false;
    }
    WorkerNodes workers = WorkerNodes.of(join.run(), join.workers(), List.of());
    double crossing = workers.crossingNanos(own, other);
    double matched = KeyPartitioner.shareMatched(own, other);
    double coordinates =
        (double) (own.again(false).pick(keys).rowBytes() * own.totalCells())
            / (double) own.totalBytes();
    return crossing * (1 - matched)
        > crossing * coordinates * (1 + matched)
            + ROUND_TRIPS * workers.latency()
            + SiteCosts.SLICING_NANOS * (double) (own.totalCells() + other.totalCells());
  }

  private RowSource semiJoin(
      String purpose,
      List<String> workers,
      RowSource rows,
      List<Integer> rowKeys,
      RowSource coordinates,
      PartitionedRows own) {
    JoinContext step =
        new JoinContext(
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
    return UnitAssigner.plan(
        step, new KeyPartitioner(step).hashed(rows, coordinates, (double) own.totalCells()));
  }
}
