package dev.skewer.adapter.exec.join.partition;

import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.shuffle.BloomFilter;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Slices the sides of an equi-join by their keys.
 *
 * <p>If the keys have been surveyed, their histograms give an adaptive radix partition, which keeps
 * whatever locality the data has. Their ranges and a sample of their hashes also show whether one
 * side could spare the other from moving rows that match nothing.
 */
public final class KeySlicer {
  private static final int BLOOM_BITS_PER_KEY = 12;

  /**
   * A filter is built if it is expected to save this many times the bytes that passing it round
   * takes.
   */
  private static final double BLOOM_PAYOFF = 2;

  private static final BySide<Optional<UnitMapping.Sieve>> NO_SIEVES =
      BySide.of(side -> Optional.empty());

  private final JoinContext join;
  private final JoinSpec spec;
  private final boolean skewMatters;
  private final boolean countsPairs;

  /** If {@code countsPairs}, each unit's pairs are measured even where no planner needs them. */
  public KeySlicer(JoinContext join, boolean countsPairs) {
    this.join = join;
    this.spec = join.spec();
    this.skewMatters = join.nodes().size() > 1 && join.settings().joinPlanner().isSkewAware();
    this.countsPairs = countsPairs || skewMatters;
  }

  /**
   * Slices by the partition that a join below has {@code kept}, or else by the best one for about
   * this many rows.
   */
  public SlicedUnits runBest(BySide<RowSource> inputs, double rows, @Nullable Partition kept) {
    if (kept == null && skewMatters) {
      return runSurveyed(BySide.of(side -> runSurvey(side, inputs.get(side))));
    }
    join.note("partition: %s", kept == null ? "hash" : "kept from the join below");
    return kept == null ? runHashed(inputs, rows) : runBoth(kept, inputs, NO_SIEVES);
  }

  /** Slices by a hash of the keys, with no survey. */
  public SlicedUnits runHashed(BySide<RowSource> inputs, double rows) {
    return runBoth(new Partition.Hashed(join.unitsFor(rows), List.of()), inputs, NO_SIEVES);
  }

  /** Holds a side as one unit, and surveys its keys. */
  public PartitionedRows runSurvey(Side side, RowSource rows) {
    return join.runner()
        .runPartition(rows, new UnitMapping.Whole(), new Survey.KeySpread(spec.keys(side)));
  }

  /** Slices two sides that come from {@link #runSurvey}. */
  public SlicedUnits runSurveyed(BySide<PartitionedRows> held) {
    int units =
        join.unitsFor((double) Math.max(held.left().totalCells(), held.right().totalCells()));
    Partition partition = KeyHistograms.partition(held.left(), held.right(), units, units);
    join.note("partition: %s", partition instanceof Partition.Radix ? "adaptive radix" : "hash");
    BySide<Optional<UnitMapping.Sieve>> sieves =
        BySide.of(
            side -> Optional.ofNullable(runSieve(side, held.get(side), held.get(side.other()))));
    return runBoth(partition, BySide.of(side -> held.get(side).reread(true)), sieves);
  }

  /** Maps one side to the partition's units; {@code keys} are the ones that the partition reads. */
  UnitMapping mapping(
      Side side, List<Integer> keys, Partition partition, UnitMapping.@Nullable Sieve sieve) {
    List<Integer> all = spec.keys(side);
    List<Integer> strict =
        IntStream.range(0, all.size())
            .filter(key -> !spec.nullsMatch().get(key))
            .mapToObj(all::get)
            .toList();
    int strayUnit = spec.kind().keepsUnmatched(side) ? partition.units() + side.index() : -1;
    return new UnitMapping.ByKey(keys, strict, partition, strayUnit, sieve);
  }

  private SlicedUnits runBoth(
      Partition partition, BySide<RowSource> inputs, BySide<Optional<UnitMapping.Sieve>> sieves) {
    join.runner().remember(join.rel(), partition);
    BySide<PartitionedRows> sides =
        join.runBothSides(
            side -> runOne(side, inputs.get(side), partition, sieves.get(side).orElse(null)));
    return SlicedUnits.of(
        spec,
        sides,
        unit ->
            countsPairs
                ? sides.left().sketchedPairs(sides.right(), unit)
                : (double) Math.max(sides.left().cellsOf(unit), sides.right().cellsOf(unit)));
  }

  private PartitionedRows runOne(
      Side side, RowSource rows, Partition partition, UnitMapping.@Nullable Sieve sieve) {
    List<Integer> keys = spec.keys(side);
    Survey survey = countsPairs ? new Survey.Frequencies(keys) : null;
    PartitionedRows sliced =
        join.runner().runPartition(rows, mapping(side, keys, partition, sieve), survey);
    if (sieve != null) {
      join.note(
          "%s filter: held back %,d %s rows",
          sieve.bloom().length > 0 ? "Bloom" : "range", sliced.skipped(), side.word());
    }
    return sliced;
  }

  /** What the other side's keys rule out of this side, or null if that is not worth testing. */
  private UnitMapping.@Nullable Sieve runSieve(
      Side side, PartitionedRows own, PartitionedRows other) {
    if (spec.nullsMatch().contains(true)
        || KeyHistograms.histograms(own).isEmpty()
        || KeyHistograms.histograms(other).isEmpty()) {
      return null;
    }
    UnitMapping.Sieve range = KeyHistograms.range(other);
    double inRange = KeyHistograms.shareInRange(own, range);
    int words = (int) Math.min(1 << 24, other.totalCells() * BLOOM_BITS_PER_KEY / Long.SIZE + 1);
    if (!bloomPays(side, own, other, inRange - KeyHistograms.shareMatched(own, other), words)) {
      return inRange < 0.95 ? range : null;
    }
    Survey survey = new Survey.Membership(spec.keys(side.other()), words);
    List<Survey.Members> found = join.runner().runSurvey(other, survey, Survey.Members.class);
    return new UnitMapping.Sieve(
        range.lowest(),
        range.highest(),
        BloomFilter.union(words, Lists.transform(found, Survey.Members::bits)));
  }

  /** {@code spared} is the share of this side's rows that only a Bloom filter would hold back. */
  private boolean bloomPays(
      Side side, PartitionedRows own, PartitionedRows other, double spared, int words) {
    // The filter goes from each node and back, as base-64 text over the coordinator's one link.
    double filterBytes = (double) words * Long.BYTES * 4 / 3;
    if (join.spansSites()) {
      WorkerNodes workers = join.workerNodes();
      double passing =
          workers.exchangeNanos(other, filterBytes)
              + workers.exchangeNanos(own, filterBytes)
              + workers.latency();
      return workers.crossingNanos(own, other) * spared > BLOOM_PAYOFF * passing;
    }
    int nodes = join.nodes().size();
    double broadcastBytes =
        spec.mayCopy(side.other()) ? (double) other.totalBytes() : Double.POSITIVE_INFINITY;
    return Math.min(spared * (double) own.totalBytes() / nodes, broadcastBytes)
        > BLOOM_PAYOFF * 2 * nodes * filterBytes;
  }
}
