package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.shape.Metric;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.DistanceHistogram;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.RadiusClasses;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One join on one node: what its units have in common, and the tally of their work. */
public final class Joiner {
  /** Build sides may take this share of the query's memory, kernels included, among all threads. */
  private static final double BUILD_SHARE = 0.4;

  /** A kernel's tables take up to about twice its side's columns. */
  private static final int KERNEL_OVERHEAD = 3;

  private static final int MAX_UNCUT_BLOCKS = 3;
  private static final int MAX_PARTS = 1024;

  /** In a crowded unit, this many probing rows are a step. */
  private static final int CROWDED_STEP_ROWS = 512;

  /** A step of NEAREST k is cut down until it keeps about this many pairs. */
  private static final int RANKED_STEP_PAIRS = 1 << 18;

  /**
   * A radius without a unit is suspect if it gives at least this many pairs, and this many for each
   * row.
   */
  private static final int SUSPECT_PAIRS = 100;

  private static final int SUSPECT_PAIRS_PER_ROW = 10;

  final JoinSpec spec;
  final QueryContext query;
  final @Nullable Condition residual;
  final SimilarityKernel.@Nullable Geometry geometry;
  final @Nullable DistanceTally tally;
  final @Nullable Metric metric;
  final @Nullable NeighbourUnits neighbours;
  final boolean countsCandidates;

  /** Computes the keys of BY for pairs. */
  final UnaryOperator<Batch> ranks;

  /**
   * How many of a left row's best matches must be known. To tell whether it has several, that is at
   * least two.
   */
  final long depth;

  private final Map<List<Integer>, SimilarityKernel.Geometry> geometryOfClasses =
      new ConcurrentHashMap<>();
  private final AtomicLong leftRows = new AtomicLong();
  private final AtomicLong rightRows = new AtomicLong();

  final LongAdder candidates = new LongAdder();
  final LongAdder matches = new LongAdder();
  private final Map<String, Long> kernels = new ConcurrentSkipListMap<>();

  public Joiner(JoinSpec spec, QueryContext query) {
    this.spec = spec;
    this.query = query;
    this.tally = DistanceTally.of(spec);
    JoinSpec.Ranking ranking = spec.ranking();
    JoinSpec.Round round = ranking == null ? null : ranking.round();
    this.metric = spec.metric();
    this.neighbours = round instanceof JoinSpec.Home home ? new NeighbourUnits(home.units()) : null;
    this.countsCandidates =
        spec.watches(JoinSpec.Watch.CANDIDATES) && !(round instanceof JoinSpec.Further);
    this.ranks = Evaluator.projection(ranking == null ? List.of() : ranking.by());
    this.depth =
        Math.max(
            ranking == null ? 1 : ranking.keep(), spec.watches(JoinSpec.Watch.CANDIDATES) ? 2 : 1);
    this.residual = spec.residual() == null ? null : new Condition(spec.residual());
    this.geometry =
        spec.method() instanceof JoinSpec.Similarity similarity
            ? SimilarityKernel.Geometry.of(spec, similarity.shape())
            : null;
  }

  /**
   * Into how many parts to cut a unit by its keys before joining it. Cutting costs about two more
   * readings of it, so a few blocks are cheaper.
   */
  public int parts(List<Deferred> left, List<Deferred> right) {
    boolean keyed =
        (spec.method() instanceof JoinSpec.Merge || spec.method() instanceof JoinSpec.Hash)
            && !spec.leftKeys().isEmpty();
    int blocks = keyed ? blocks(sideToBuild(left, right).pick(left, right)).size() : 1;
    return blocks <= MAX_UNCUT_BLOCKS ? 1 : Math.min(MAX_PARTS, blocks + blocks / 4);
  }

  /**
   * The passes that join one unit, each prepared when it is asked for, after the one before has
   * finished. There is one, unless the build side outgrows memory: then it is taken a block at a
   * time, and the probe side is read again for each. {@code keeper} holds what one pass hands to
   * the next.
   */
  public Iterator<UnitJoin> passes(
      List<Deferred> left,
      List<Deferred> right,
      boolean crowded,
      BiFunction<Batch, List<ColumnType>, Deferred> keeper) {
    Side built = sideToBuild(left, right);
    List<Deferred> probes = steps(built.pick(right, left), spec.types(built.other()), crowded);
    List<List<Deferred>> blocks = blocks(built.pick(left, right));
    @Nullable ProbeState[] states = new ProbeState[probes.size()];
    return Iterators.transform(
        IntStream.range(0, blocks.size()).iterator(),
        block ->
            new UnitJoin(
                this,
                build(blocks.get(block), built, !probes.isEmpty()),
                probes,
                new UnitJoin.Pass(block == 0, block == blocks.size() - 1, states, keeper)));
  }

  /** A side with its kernel, ready to be probed. */
  public record BuildSide(Batch cells, @Nullable Kernel kernel, Side side) {
    public long heapBytes() {
      return cells.heapBytes() + (kernel == null ? 0 : kernel.heapBytes());
    }
  }

  /** Builds on some batches of one side, for a join that drives the kernels itself. */
  public BuildSide build(List<Deferred> batches, Side side, boolean probed) {
    Batch cells = Deferred.concat(batches, spec.types(side));
    Kernel kernel = cells.size() == 0 || !probed ? null : kernel(cells, side);
    if (kernel != null) {
      kernels.merge(kernel.name(), 1L, Long::sum);
    }
    return new BuildSide(cells, kernel, side);
  }

  /** The inner join of one batch with a side that is built already. */
  public void probe(BuildSide side, Batch batch, Consumer<Batch> sink) {
    new UnitJoin(
            this,
            side,
            List.of(Deferred.of(batch)),
            new UnitJoin.Pass(true, true, new ProbeState[1], (rows, types) -> Deferred.of(rows)))
        .step(sink);
  }

  /** Is told the rows of each pass that has ended. */
  void warnOfMissingUnit(long lefts, long rights) {
    long rows = Math.max(leftRows.addAndGet(lefts), rightRows.addAndGet(rights));
    if (spec.watches(JoinSpec.Watch.MISSING_UNIT)
        && matches.sum() > Math.max(SUSPECT_PAIRS, SUSPECT_PAIRS_PER_ROW * rows)) {
      query
          .warnings()
          .add(
              "unit of SKY",
              "the radius of SKY has no unit, so it is in degrees, and it gives far more pairs than there are rows; write ARCSEC or ARCMIN after it, or DEG if you do mean degrees");
    }
  }

  public long candidates() {
    return Math.max(candidates.sum(), matches.sum());
  }

  public long matches() {
    return matches.sum();
  }

  public @Nullable DistanceHistogram distances() {
    return tally == null ? null : tally.histogram();
  }

  public Map<String, Long> kernels() {
    return kernels;
  }

  private Side sideToBuild(List<Deferred> left, List<Deferred> right) {
    boolean mayBuildLeft =
        geometry == null && (spec.kind().yieldsPairs() || spec.method() instanceof JoinSpec.Hash);
    return mayBuildLeft && Deferred.rowsIn(left) < Deferred.rowsIn(right) ? Side.LEFT : Side.RIGHT;
  }

  private List<Deferred> steps(List<Deferred> probes, List<ColumnType> types, boolean crowded) {
    long fitting =
        depth == Long.MAX_VALUE
            ? Batch.LARGE_ROWS
            : Math.max(Batch.LARGE_ROWS / MAX_PARTS, RANKED_STEP_PAIRS / depth);
    if (crowded || fitting < Batch.LARGE_ROWS) {
      return probes.stream()
          .flatMap(
              batch ->
                  batch
                      .parts(
                          (int)
                              Math.max(
                                  batch.rows() / fitting + 1,
                                  crowded ? Math.min(64, batch.rows() / CROWDED_STEP_ROWS + 1) : 1))
                      .stream())
          .toList();
    }
    long rows = Deferred.rowsIn(probes);
    return probes.size() > 1 && rows <= Batch.ROWS
        ? List.of(new Deferred((int) rows, 0, () -> Deferred.concat(probes, types)))
        : probes;
  }

  private List<List<Deferred>> blocks(List<Deferred> build) {
    double room = BUILD_SHARE * (double) query.limit() / Threads.CORES / KERNEL_OVERHEAD;
    List<List<Deferred>> blocks = new ArrayList<>(List.of(new ArrayList<>()));
    long filled = 0;
    for (Deferred batch : build) {
      if (filled > 0 && (double) (filled + batch.heapBytes()) > room) {
        blocks.add(new ArrayList<>());
        filled = 0;
      }
      blocks.get(blocks.size() - 1).add(batch);
      filled += batch.heapBytes();
    }
    return blocks;
  }

  private Kernel kernel(Batch build, Side built) {
    List<Integer> buildKeys = spec.keys(built);
    List<Integer> probeKeys = spec.keys(built.other());
    if (spec.method() instanceof JoinSpec.Merge merge) {
      if (merge.strides().isEmpty()) {
        return new MergeKernel(build, buildKeys, probeKeys);
      }
      List<Column> keys = build.columns(buildKeys);
      ChunkPositions positions = new ChunkPositions(merge.strides(), keys);
      Kernel dense = DenseChunkKernel.of(keys, positions, probeKeys);
      return dense != null ? dense : new SparseChunkKernel(keys, positions, probeKeys);
    } else if (spec.method() instanceof JoinSpec.Hash hash) {
      Kernel direct =
          buildKeys.size() == 1
                  && build.column(buildKeys.get(0)) instanceof LongColumn key
                  && (key.nulls() == null || !hash.nullsMatch().get(0))
              ? DirectKernel.of(key, probeKeys.get(0))
              : null;
      return direct != null
          ? direct
          : new HashKernel(build, buildKeys, probeKeys, hash.nullsMatch());
    } else if (spec.method() instanceof JoinSpec.NestedLoop loop) {
      return new NestedLoopKernel(build, buildKeys, probeKeys, loop.nullsMatch(), query);
    }
    return similarityKernel(build, requireNonNull(geometry));
  }

  private Kernel similarityKernel(Batch right, SimilarityKernel.Geometry whole) {
    RadiusClasses classes = spec.classes();
    if (classes != null) {
      return new ClassKernel(
          right,
          classes,
          (l, r) ->
              geometryOfClasses.computeIfAbsent(
                  List.of(l, r), key -> SimilarityKernel.Geometry.of(spec, classes.shapeOf(l, r))));
    } else if (metric != null
        && (requireNonNull(spec.ranking()).round() != null
            || NearestKernel.pays(right, whole, depth))) {
      return new NearestKernel(right, whole, metric);
    }
    return new SimilarityKernel(right, whole);
  }
}
