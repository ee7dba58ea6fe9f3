package dev.skewer.adapter.exec.join.partition;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import dev.skewer.adapter.exec.join.Sides;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.run.Execution;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.multisite.CoordinateMatch;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.partition.AdaptiveRadix;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rel.Estimate;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The units of an equi-join whose sides must both be regrouped.
 *
 * <p>If one side is small, neither is: there is one unit, and the large side streams past the small
 * one's table.
 *
 * <p>Otherwise, on several nodes the keys are surveyed first. Their histograms give an adaptive
 * radix partition, which keeps whatever locality the data has, and their ranges and a sample of
 * their hashes show whether one side could spare the other from moving rows that match nothing.
 */
public final class KeyPartitioner {
  private static final int BLOOM_BITS_PER_KEY = 12;

  /**
   * A filter is built if it is expected to save this many times the bytes that passing it round
   * takes.
   */
  private static final double BLOOM_PAYOFF = 2;

  /**
   * One thread builds a table of this many rows in about the time that cutting both sides up would
   * take.
   */
  private static final int MAX_WHOLE_ROWS = 1 << 21;

  /** What surveying and slicing costs for each row. */
  private static final double SLICING_NANOS = 20;

  /**
   * A table, with its copy of the rows, must fit this share of a node's memory to be built in one
   * go.
   */
  private static final double WHOLE_MEMORY_SHARE = 0.1 / Threads.CORES;

  private final JoinContext join;
  private final JoinSpec spec;
  private final List<Boolean> nullsMatch;
  private boolean countsPairs;

  public KeyPartitioner(JoinContext join) {
    this.join = join;
    this.spec = join.spec();
    this.nullsMatch =
        spec.method() instanceof JoinSpec.Hash hash
            ? hash.nullsMatch()
            : spec.method() instanceof JoinSpec.NestedLoop loop
                ? loop.nullsMatch()
                : Collections.nCopies(spec.leftKeys().size(), false);
  }

  /**
   * {@code rows} are the sides' estimates, and {@code kept} is the partition that a join below has
   * left one side in, if any.
   */
  public Sides of(
      Supplier<RowSource> left,
      Supplier<RowSource> right,
      List<Double> rows,
      Supplier<Optional<Partition>> kept) {
    if (spec.leftKeys().isEmpty()) {
      List<PartitionedRows> whole =
          join.bothSides(
              side ->
                  side == 0
                      ? PartitionedRows.whole(join.run(), left.get())
                      : PartitionedRows.held(join.run(), right.get()));
      return new Sides(whole.get(0), whole.get(1), unit -> Double.POSITIVE_INFINITY);
    } else if (join.spansSites()) {
      return acrossSites(left, right);
    }
    List<RowSource> inputs = Lists.newArrayList(left.get(), right.get());
    int small = rows.get(0) < rows.get(1) ? 0 : 1;
    if (mayStream(inputs, rows)) {
      PartitionedRows built = PartitionedRows.held(join.run(), inputs.get(small));
      if (mayStayWhole(
          small, (double) built.totalCells(), (double) built.totalBytes(), rows.get(1 - small))) {
        join.note("partition: none, as the %s side is small", small == 0 ? "left" : "right");
        PartitionedRows streamed = PartitionedRows.whole(join.run(), inputs.get(1 - small));
        double pairs = Math.max(rows.get(1 - small), Estimate.of(join.rel()).rows());
        return small == 0
            ? new Sides(built, streamed, unit -> pairs)
            : new Sides(streamed, built, unit -> pairs);
      }
      inputs.set(small, built.again(true));
    }
    return partitioned(inputs.get(0), inputs.get(1), rows.get(1 - small), kept);
  }

  /** By a hash of the keys, with no survey. */
  public Sides hashed(RowSource leftRows, RowSource rightRows, double rows) {
    return sides(
        new Partition.Hashed(join.unitsFor(rows), List.of()), leftRows, null, rightRows, null);
  }

  /** Whether one side is expected to be so small that the other can stream past it. */
  public boolean mayStream(List<RowSource> inputs, List<Double> rows) {
    int small = rows.get(0) < rows.get(1) ? 0 : 1;
    return mayStayWhole(
        small,
        rows.get(small),
        rows.get(small) * (double) inputs.get(small).rowBytes(),
        rows.get(1 - small));
  }

  /** Partitions both sides, and measures how many pairs each unit will yield. */
  public Sides counted(RowSource leftRows, RowSource rightRows, double rows) {
    countsPairs = true;
    return partitioned(leftRows, rightRows, rows, Optional::empty);
  }

  /** The keys are always surveyed, since what that keeps off a wide-area link is worth a stage. */
  private Sides acrossSites(Supplier<RowSource> leftRows, Supplier<RowSource> rightRows) {
    List<PartitionedRows> held =
        join.bothSides(side -> surveyed(side == 0, (side == 0 ? leftRows : rightRows).get()));
    if (nullsMatch.contains(true)) {
      return partitioned(held.get(0), held.get(1));
    }
    PartitionedRows left = new CoordinateMatch(join, true).apply(held.get(0), held.get(1));
    return partitioned(left, new CoordinateMatch(join, false).apply(held.get(1), left));
  }

  private PartitionedRows surveyed(boolean left, RowSource rows) {
    return PartitionedRows.by(
        join.run(), rows, new UnitMapping.Whole(), new Survey.KeySpread(keys(left)));
  }

  private boolean mayStayWhole(int side, double rows, double bytes, double otherRows) {
    Execution execution = join.run().execution();
    int nodes = join.nodes().size();
    // Every node must build the whole table, however fast its link is.
    double copyingNanos =
        Math.max(
            bytes * execution.calibration().rates().nanosPerByte(),
            Comparison.HASH.nanos(rows, rows, 0));
    boolean cheapToCopy =
        spec.mayCopy(side == 0)
            && join.settings().joinPlanner().isSkewAware()
            && copyingNanos < SLICING_NANOS * otherRows / nodes;
    return spec.method() instanceof JoinSpec.Hash
        && rows <= MAX_WHOLE_ROWS
        && bytes < WHOLE_MEMORY_SHARE * (double) execution.nodeMemory()
        && (nodes == 1 || cheapToCopy);
  }

  private Sides partitioned(
      RowSource leftRows, RowSource rightRows, double rows, Supplier<Optional<Partition>> kept) {
    Optional<Partition> known = kept.get();
    if (known.isPresent()
        || join.nodes().size() == 1
        || !join.settings().joinPlanner().isSkewAware()) {
      Partition partition =
          known.orElseGet(() -> new Partition.Hashed(join.unitsFor(rows), List.of()));
      join.note("partition: %s", known.isPresent() ? "kept from the join below" : "hash");
      return sides(partition, leftRows, null, rightRows, null);
    }
    return partitioned(surveyed(true, leftRows), surveyed(false, rightRows));
  }

  private Sides partitioned(PartitionedRows leftHeld, PartitionedRows rightHeld) {
    int units = join.unitsFor((double) Math.max(leftHeld.totalCells(), rightHeld.totalCells()));
    AdaptiveRadix radix = AdaptiveRadix.of(histograms(leftHeld), histograms(rightHeld), units);
    join.note("partition: %s", radix == null ? "hash" : "adaptive radix");
    UnitMapping.Sieve forLeft = sieve(true, leftHeld, rightHeld);
    UnitMapping.Sieve forRight = sieve(false, rightHeld, leftHeld);
    return sides(
        partition(radix, units), leftHeld.again(true), forLeft, rightHeld.again(true), forRight);
  }

  /** Maps one side to the partition's units; {@code keys} are the ones that the partition reads. */
  PartitionedRows slice(
      boolean left,
      RowSource rows,
      List<Integer> keys,
      Partition partition,
      UnitMapping.@Nullable Sieve sieve,
      boolean sketched) {
    List<Integer> all = keys(left);
    List<Integer> strict =
        IntStream.range(0, all.size())
            .filter(key -> !nullsMatch.get(key))
            .mapToObj(all::get)
            .toList();
    int strayUnit = spec.kind().keepsUnmatched(left) ? partition.units() + (left ? 0 : 1) : -1;
    PartitionedRows sliced =
        PartitionedRows.by(
            join.run(),
            rows,
            new UnitMapping.ByKey(keys, strict, partition, strayUnit, sieve),
            sketched ? new Survey.Frequencies(all) : null);
    if (sieve != null) {
      join.note(
          "%s filter: held back %,d %s rows",
          sieve.bloom().length > 0 ? "Bloom" : "range", sliced.skipped(), left ? "left" : "right");
    }
    return sliced;
  }

  private List<Integer> keys(boolean left) {
    return left ? spec.leftKeys() : spec.rightKeys();
  }

  private Sides sides(
      Partition partition,
      RowSource leftRows,
      UnitMapping.@Nullable Sieve forLeft,
      RowSource rightRows,
      UnitMapping.@Nullable Sieve forRight) {
    join.run().remember(join.rel(), partition);
    boolean sketched =
        countsPairs || (join.nodes().size() > 1 && join.settings().joinPlanner().isSkewAware());
    List<PartitionedRows> both =
        join.bothSides(
            side ->
                side == 0
                    ? slice(true, leftRows, spec.leftKeys(), partition, forLeft, sketched)
                    : slice(false, rightRows, spec.rightKeys(), partition, forRight, sketched));
    PartitionedRows left = both.get(0);
    PartitionedRows right = both.get(1);
    List<Survey.Sketches> leftSketches = left.findings(Survey.Sketches.class);
    List<Survey.Sketches> rightSketches = right.findings(Survey.Sketches.class);
    return new Sides(
        left,
        right,
        unit -> {
          double pairs = 0;
          for (Survey.Sketches a : leftSketches) {
            for (Survey.Sketches b : rightSketches) {
              for (int i = 0; i < Math.min(a.byUnit()[unit].length, b.byUnit()[unit].length); i++) {
                pairs += (double) a.byUnit()[unit][i] * b.byUnit()[unit][i];
              }
            }
          }
          return sketched
              ? Math.max(0, pairs)
              : (double) Math.max(left.cellsOf(unit), right.cellsOf(unit));
        });
  }

  static Partition partition(@Nullable AdaptiveRadix radix, int units) {
    return radix == null
        ? new Partition.Hashed(units, List.of())
        : new Partition.Radix(radix.shift(), radix.firstBucket(), radix.unitOfBucket());
  }

  static List<AdaptiveRadix.Histogram> histograms(PartitionedRows side) {
    return side.findings(Survey.Spread.class).stream()
        .filter(spread -> spread.counts().length > 0)
        .map(
            spread ->
                new AdaptiveRadix.Histogram(spread.shift(), spread.firstBucket(), spread.counts()))
        .toList();
  }

  /** What the other side's keys rule out of this side, or null if that is not worth testing. */
  private UnitMapping.@Nullable Sieve sieve(
      boolean left, PartitionedRows own, PartitionedRows other) {
    if (nullsMatch.contains(true) || histograms(own).isEmpty() || histograms(other).isEmpty()) {
      return null;
    }
    long lowest =
        histograms(other).stream().mapToLong(h -> h.firstBucket() << h.shift()).min().orElseThrow();
    long highest =
        histograms(other).stream()
            .mapToLong(h -> ((h.firstBucket() + h.counts().length) << h.shift()) - 1)
            .max()
            .orElseThrow();
    long outside =
        histograms(own).stream()
            .mapToLong(
                h ->
                    IntStream.range(0, h.counts().length)
                        .filter(
                            i ->
                                (h.firstBucket() + i) << h.shift() > highest
                                    || ((h.firstBucket() + i + 1) << h.shift()) - 1 < lowest)
                        .mapToLong(i -> h.counts()[i])
                        .sum())
            .sum();
    double inRange = 1 - (double) outside / (double) own.totalCells();
    int words = (int) Math.min(1 << 24, other.totalCells() * BLOOM_BITS_PER_KEY / Long.SIZE + 1);
    // The filter goes from each node and back, as base-64 text over the coordinator's one link.
    double bloomBytes = 2.0 * join.nodes().size() * words * Long.BYTES * 4 / 3;
    double spared = (inRange - shareMatched(own, other)) * (double) own.totalBytes();
    double broadcastBytes =
        spec.mayCopy(!left) ? (double) other.totalBytes() : Double.POSITIVE_INFINITY;
    if (join.spansSites()
        ? paysAcrossSites(own, other, spared, bloomBytes / (2 * join.nodes().size()))
        : Math.min(spared / join.nodes().size(), broadcastBytes) > BLOOM_PAYOFF * bloomBytes) {
      byte[] bloom = new byte[words * Long.BYTES];
      for (Survey.Members members :
          other.inspect(
              join.run(), new Survey.Membership(keys(!left), words), Survey.Members.class)) {
        for (int i = 0; i < bloom.length; i++) {
          bloom[i] |= members.bits()[i];
        }
      }
      return new UnitMapping.Sieve(lowest, highest, bloom);
    }
    return inRange < 0.95 ? new UnitMapping.Sieve(lowest, highest, new byte[0]) : null;
  }

  private boolean paysAcrossSites(
      PartitionedRows own, PartitionedRows other, double spared, double filterBytes) {
    WorkerNodes workers = WorkerNodes.of(join.run(), join.workers(), List.of());
    return workers.crossingNanos(own, other) * spared / (double) own.totalBytes()
        > BLOOM_PAYOFF
            * (workers.exchangeNanos(other, filterBytes)
                + workers.exchangeNanos(own, filterBytes)
                + workers.latency());
  }

  /**
   * The share of this side's distinct keys that the other has, judged among hashes so small that
   * both list them all.
   */
  public static double shareMatched(PartitionedRows own, PartitionedRows other) {
    List<long[]> owns =
        own.findings(Survey.Spread.class).stream().map(Survey.Spread::smallestHashes).toList();
    List<long[]> others =
        other.findings(Survey.Spread.class).stream().map(Survey.Spread::smallestHashes).toList();
    long complete =
        Stream.concat(owns.stream(), others.stream())
            .filter(hashes -> hashes.length == Survey.SMALLEST_HASHES)
            .mapToLong(Longs::max)
            .min()
            .orElse(Long.MAX_VALUE);
    Set<Long> theirs =
        others.stream().flatMapToLong(Arrays::stream).boxed().collect(Collectors.toSet());
    return owns.stream()
        .flatMapToLong(Arrays::stream)
        .filter(hash -> hash <= complete)
        .distinct()
        .mapToDouble(hash -> theirs.contains(hash) ? 1 : 0)
        .average()
        .orElse(1);
  }
}
