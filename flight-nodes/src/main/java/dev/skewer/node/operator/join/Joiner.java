package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.protocol.DistanceHistogram;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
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

  final JoinSpec spec;
  final QueryContext query;
  final @Nullable Condition residual;
  final SimilarityKernel.@Nullable Geometry geometry;
  final @Nullable DistanceTally tally;
  final LongAdder candidates = new LongAdder();
  final LongAdder matches = new LongAdder();
  private final Map<String, Long> kernels = new ConcurrentSkipListMap<>();

  public Joiner(JoinSpec spec, QueryContext query) {
    this.spec = spec;
    this.query = query;
    this.tally = DistanceTally.of(spec);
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
   * time, and the probe side is read again for each.
   */
  public Iterator<UnitJoin> passes(List<Deferred> left, List<Deferred> right, boolean crowded) {
    Side built = sideToBuild(left, right);
    List<Deferred> probes = steps(built.pick(right, left), spec.types(built.other()), crowded);
    List<List<Deferred>> blocks = blocks(built.pick(left, right));
    boolean[][] probeMatched = new boolean[probes.size()][];
    return Iterators.transform(
        IntStream.range(0, blocks.size()).iterator(),
        block ->
            new UnitJoin(
                this,
                build(blocks.get(block), built, !probes.isEmpty()),
                probes,
                probeMatched,
                block == blocks.size() - 1));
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
    new UnitJoin(this, side, List.of(Deferred.of(batch)), new boolean[1][], true).step(sink);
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

  private static List<Deferred> steps(
      List<Deferred> probes, List<ColumnType> types, boolean crowded) {
    if (crowded) {
      return probes.stream()
          .flatMap(
              batch -> batch.parts(Math.min(64, batch.rows() / CROWDED_STEP_ROWS + 1)).stream())
          .toList();
    }
    long rows = Deferred.rowsIn(probes);
    return probes.size() > 1 && rows <= Batch.ROWS
        ? List.of(new Deferred((int) rows, 0, () -> Deferred.concat(probes, types)))
        : probes;
  }

  /** A ranking must see all of a row's matches at once, so it gets one block whatever its size. */
  private List<List<Deferred>> blocks(List<Deferred> build) {
    double room =
        spec.ranking() != null
            ? Double.POSITIVE_INFINITY
            : BUILD_SHARE * (double) query.limit() / Threads.CORES / KERNEL_OVERHEAD;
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
    return new SimilarityKernel(build, requireNonNull(geometry));
  }
}
