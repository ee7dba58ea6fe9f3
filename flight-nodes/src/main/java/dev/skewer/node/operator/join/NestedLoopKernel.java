package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;

/** Tries every pair: the only way when a join has no equality, and the plain twin of the others. */
final class NestedLoopKernel implements Kernel {
  private final int size;
  private final Keys build;
  private final List<Integer> probeKeys;
  private final List<Boolean> nullsMatch;
  private final QueryContext query;

  NestedLoopKernel(
      Batch side,
      List<Integer> buildKeys,
      List<Integer> probeKeys,
      List<Boolean> nullsMatch,
      QueryContext query) {
    this.size = side.size();
    this.build = new Keys(side, buildKeys, nullsMatch);
    this.probeKeys = probeKeys;
    this.nullsMatch = nullsMatch;
    this.query = query;
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    Keys probe = new Keys(side, probeKeys, nullsMatch);
    for (int row = 0; row < side.size(); row++) {
      query.check();
      for (int other = 0; other < size && probe.canMatch(row); other++) {
        if (probe.same(row, build, other)) {
          pairs.add(row, other);
          if (pairs.firstMatchOnly()) {
            break;
          }
        }
      }
    }
    pairs.candidates += (long) side.size() * size;
  }

  @Override
  public String name() {
    return "nested loop";
  }

  @Override
  public long heapBytes() {
    return 0;
  }
}
