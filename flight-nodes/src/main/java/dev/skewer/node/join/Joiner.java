package dev.skewer.node.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.Column;
import dev.skewer.node.expr.Condition;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shape.Reach;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** One join on one node: what its units have in common, and the tally of their work. */
public final class Joiner {
  final JoinSpec spec;
  final QueryContext query;
  final @Nullable Condition residual;
  final LongAdder candidates = new LongAdder();
  final LongAdder matches = new LongAdder();
  private final @Nullable Reach reach;

  public Joiner(JoinSpec spec, QueryContext query) {
    this.spec = spec;
    this.query = query;
    this.residual = spec.residual() == null ? null : new Condition(spec.residual());
    this.reach =
        spec.method() instanceof JoinSpec.Similarity similarity
            ? new Reach(similarity.shape())
            : null;
  }

  /** Prepares one unit from the batches of its two sides. */
  public UnitJoin prepare(List<Batch> left, List<Batch> right) {
    boolean symmetric =
        spec.kind().yieldsPairs()
            && (spec.method() instanceof JoinSpec.Hash
                || spec.method() instanceof JoinSpec.NestedLoop);
    boolean buildLeft = symmetric && Batch.rowsIn(left) < Batch.rowsIn(right);
    Batch build =
        Batch.concat(buildLeft ? left : right, buildLeft ? spec.leftTypes() : spec.rightTypes())
            .materialized();
    return new UnitJoin(
        this,
        build,
        build.size() == 0 ? null : kernel(build, buildLeft),
        buildLeft ? right : left,
        buildLeft);
  }

  public long candidates() {
    return Math.max(candidates.sum(), matches.sum());
  }

  public long matches() {
    return matches.sum();
  }

  private Kernel kernel(Batch build, boolean buildLeft) {
    List<Integer> buildKeys = buildLeft ? spec.leftKeys() : spec.rightKeys();
    List<Integer> probeKeys = buildLeft ? spec.rightKeys() : spec.leftKeys();
    if (spec.method() instanceof JoinSpec.Merge merge) {
      if (merge.strides().isEmpty()) {
        return new MergeKernel(build, buildKeys, probeKeys);
      }
      List<Column> keys = build.columns(buildKeys);
      ChunkPositions positions = new ChunkPositions(merge.strides(), keys);
      Kernel dense = DenseChunkKernel.of(keys, positions, probeKeys);
      return dense != null ? dense : new SparseChunkKernel(keys, positions, probeKeys);
    } else if (spec.method() instanceof JoinSpec.Hash hash) {
      return new HashKernel(build, buildKeys, probeKeys, hash.nullsMatch());
    } else if (spec.method() instanceof JoinSpec.NestedLoop loop) {
      return new NestedLoopKernel(build, buildKeys, probeKeys, loop.nullsMatch(), query);
    }
    return new SimilarityKernel(
        build,
        buildKeys,
        probeKeys,
        ((JoinSpec.Similarity) spec.method()).shape(),
        requireNonNull(reach));
  }
}
