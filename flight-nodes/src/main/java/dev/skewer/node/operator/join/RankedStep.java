package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.JoinSpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Ranks the matches of one batch of left rows in one pass, and makes the output rows. If the right
 * side takes several passes, each hands a shortlist to the next.
 */
final class RankedStep {
  /**
   * ONE TO ONE holds this many pairs to see which left rows have only one. Beyond that, all count
   * as having several.
   */
  private static final int MAX_HELD_PAIRS = 1 << 18;

  private final Joiner joiner;
  private final JoinSpec.Ranking ranking;
  private final Batch left;
  private final Batch right;
  private final ProbeState state;
  private final UnitJoin.Pass pass;
  private final Consumer<Batch> sink;
  private final Ranker ranker;
  private boolean seesAllPairs;

  RankedStep(
      Joiner joiner,
      Batch left,
      Batch right,
      ProbeState state,
      UnitJoin.Pass pass,
      Consumer<Batch> sink) {
    this.joiner = joiner;
    this.ranking = requireNonNull(joiner.spec.ranking());
    this.left = left;
    this.right = right;
    this.state = state;
    this.pass = pass;
    this.sink = sink;
    this.ranker = new Ranker(joiner, left, right);
    this.seesAllPairs = pass.first() && pass.last();
  }

  /** By left row, how far a k-d tree need be searched. */
  double[] keys() {
    if (state.keys == null && ranking.round() instanceof JoinSpec.Further further) {
      state.keys = Arrays.copyOf(left.column(further.keyColumn()).doubles(), left.size());
    } else if (state.keys == null) {
      state.keys = new double[left.size()];
      Arrays.fill(state.keys, requireNonNull(joiner.metric).farthestKey());
    }
    return state.keys;
  }

  void add(Pairs pairs) {
    ranker.add(pairs);
    if (ranking.keepsAll() && ranker.size() > MAX_HELD_PAIRS) {
      seesAllPairs = false;
      emit(ranker.take(true), right);
    }
  }

  void finish() {
    if (ranking.keepsAll() || (pass.first() && pass.last())) {
      finish(ranker, right);
      return;
    }
    List<ColumnType> types =
        Stream.concat(joiner.spec.rightTypes().stream(), Stream.of(ColumnType.INTEGER)).toList();
    Batch own = listed(ranker.take(false), right);
    Batch all =
        state.shortlist == null ? own : Batch.concat(List.of(state.shortlist.read(), own), types);
    Batch rights = new Batch(all.size(), right.width(), all::column);
    Ranker both = new Ranker(joiner, left, rights);
    both.add(
        Pairs.of(
            Arrays.stream(all.column(right.width()).longs(), 0, all.size())
                .mapToInt(row -> (int) row)
                .toArray(),
            Batch.sequence(0, all.size()),
            all.size()));
    if (pass.last()) {
      finish(both, rights);
    } else {
      state.shortlist = pass.keeper().apply(listed(both.take(false), rights), types);
    }
  }

  private static Batch listed(Ranker.Kept pairs, Batch rights) {
    return Batch.beside(
        rights.select(pairs.buildRows()),
        new Batch(
            pairs.probeRows().length,
            List.of(new LongColumn(Arrays.stream(pairs.probeRows()).asLongStream().toArray()))));
  }

  private void finish(Ranker all, Batch rights) {
    if (joiner.neighbours != null) {
      boolean[] open = joiner.neighbours.reachOthers(left, keys());
      all.drop(open);
      passOn(IntStream.range(0, open.length).filter(row -> open[row]).toArray());
    }
    emit(all.take(!(ranking.round() instanceof JoinSpec.Further)), rights);
  }

  /** Gives these rows without a partner, and with their keys in the last column. */
  private void passOn(int[] rows) {
    Arrays.stream(rows).forEach(state::passOn);
    Column keys = new DoubleColumn(keys()).gather(rows, rows.length);
    List<ColumnType> types =
        joiner.spec.outputTypes().subList(left.width(), joiner.spec.outputTypes().size());
    if (rows.length > 0) {
      sink.accept(
          Batch.beside(
              left.select(rows),
              new Batch(
                  rows.length,
                  types.size(),
                  column ->
                      column == types.size() - 1
                          ? keys
                          : ColumnBuilder.nulls(types.get(column), rows.length))));
    }
  }

  private void emit(Ranker.Kept kept, Batch rights) {
    int count = kept.probeRows().length;
    if (joiner.tally != null) {
      joiner.tally.add(kept.distances(), count);
    }
    List<Supplier<Column>> added = new ArrayList<>();
    if (ranking.annotated()) {
      added.add(() -> new DoubleColumn(kept.distances(), count, null));
      added.add(() -> hasOthers(kept.probeRows()));
    }
    if (joiner.neighbours != null) {
      added.add(() -> ColumnBuilder.nulls(ColumnType.DOUBLE, count));
    }
    Batch annotations = new Batch(count, added.size(), column -> added.get(column).get());
    for (int from = 0; from < count; from += Batch.LARGE_ROWS) {
      int to = Math.min(count, from + Batch.LARGE_ROWS);
      Batch pairs =
          Batch.beside(
              left.select(Arrays.copyOfRange(kept.probeRows(), from, to)),
              rights.select(Arrays.copyOfRange(kept.buildRows(), from, to)));
      sink.accept(added.isEmpty() ? pairs : Batch.beside(pairs, annotations.range(from, to)));
    }
  }

  private Column hasOthers(int[] probeRows) {
    long[] flags = new long[probeRows.length];
    Arrays.fill(flags, seesAllPairs ? 0 : 1);
    for (int i = 1; i < flags.length; i++) {
      if (probeRows[i] == probeRows[i - 1]) {
        flags[i] = 1;
        flags[i - 1] = 1;
      }
    }
    return new LongColumn(flags);
  }
}
