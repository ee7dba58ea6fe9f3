package dev.skewer.adapter.exec.operator;

import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Footprint;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.shuffle.BloomFilter;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Lets the smaller side of a join go first, so that its footprint can skip the splits, chunks and
 * rows of the larger side that match nothing. This is Trino's dynamic filtering, extended to
 * shapes.
 */
final class RuntimePruning {
  /** The larger side must have at least this many times the rows of the smaller. */
  private static final int MIN_RATIO = 4;

  /**
   * Up to this size a Bloom filter stays in the cache, so it is made sparse enough to pass hardly
   * any other row.
   */
  private static final int SMALL_BLOOM_WORDS = 1 << 15;

  private static final int MAX_BLOOM_WORDS = 1 << 21;

  private final JoinContext join;
  private final JoinSpec spec;
  private final Side small;

  private RuntimePruning(JoinContext join, Side small) {
    this.join = join;
    this.spec = join.spec();
    this.small = small;
  }

  /**
   * The join's inputs, of which the larger may have been pruned. That runs a stage on the smaller.
   *
   * @param rows the inputs' estimates
   * @param filtersStoredRows whether testing each row of a stored array would spare it later work
   */
  static BySide<RowSource> run(
      JoinContext join, BySide<RowSource> inputs, BySide<Double> rows, boolean filtersStoredRows) {
    Side small = BySide.smaller(rows);
    if (!(inputs.get(small.other()) instanceof PieceScan large) || !mayPay(rows)) {
      return inputs;
    }
    return new RuntimePruning(join, small)
        .runSurvey(inputs, large, filtersStoredRows || large.isFiles());
  }

  static boolean mayPay(BySide<Double> rows) {
    return Math.min(rows.left(), rows.right()) * MIN_RATIO <= Math.max(rows.left(), rows.right());
  }

  private BySide<RowSource> runSurvey(
      BySide<RowSource> inputs, PieceScan large, boolean filtersRows) {
    RowSource smallRows = inputs.get(small);
    List<Integer> largeKeys = spec.keys(small.other());
    List<Integer> columns = largeKeys.stream().map(large.origins()::get).toList();
    long largeRows = large.cells();
    Shape shape = shapeFromSmallSide();
    boolean useful =
        largeRows > Batch.LARGE_ROWS
            && columns.stream().allMatch(column -> column >= 0)
            && (filtersRows || new PieceBoxes(large, largeKeys, shape).areClustered());
    if (!useful || !isAllowed(shape)) {
      return inputs;
    }
    // What can be read again stays as it is, and only its keys are held, for the survey.
    List<Integer> smallKeys = spec.keys(small);
    boolean keysOnly = smallRows instanceof PieceScan;
    PartitionedRows held = join.runner().runHold(keysOnly ? smallRows.pick(smallKeys) : smallRows);
    RowSource pruned = large;
    if (held.totalCells() * MIN_RATIO <= largeRows) {
      long entries = held.totalCells() * (shape == null ? 1 : 2);
      int words = filtersRows ? bloomWords(entries, largeRows) : 0;
      List<Integer> heldKeys = keysOnly ? Batch.columnRange(0, smallKeys.size()) : smallKeys;
      List<Survey.Occupied> found =
          join.runner()
              .runSurvey(held, new Survey.Occupancy(heldKeys, shape, words), Survey.Occupied.class);
      pruned = within(found, words, large, largeKeys, shape);
    }
    if (keysOnly) {
      join.runner().forget(held.exchanges());
    }
    RowSource kept = keysOnly ? smallRows : held.reread(true);
    return inputs.with(small, kept).with(small.other(), pruned);
  }

  private boolean isAllowed(@Nullable Shape shape) {
    if (spec.kind().keepsUnmatched(small.other()) || join.spansSites()) {
      return false;
    } else if (shape != null) {
      return !new Reach(shape).isUnbounded();
    }
    return spec.method() instanceof JoinSpec.Hash hash
        ? !hash.nullsMatch().contains(true)
        : spec.method() instanceof JoinSpec.Merge;
  }

  private @Nullable Shape shapeFromSmallSide() {
    if (!(spec.method() instanceof JoinSpec.Similarity similarity)) {
      return null;
    }
    return small == Side.LEFT ? similarity.shape() : similarity.shape().mirrored();
  }

  /** The size of the Bloom filter, or 0 if one that is of use would cost too much to pass round. */
  private int bloomWords(long entries, long largeRows) {
    long words =
        Math.max(entries / 5, Math.min(SMALL_BLOOM_WORDS, Math.min(16 * entries, largeRows / 64)))
            + 1;
    int nodes = join.nodes().size();
    // Each node sends one to the coordinator and gets one back, which must stay small beside the
    // rows.
    boolean affordable =
        words <= MAX_BLOOM_WORDS && (nodes == 1 || words * nodes * 16 <= largeRows);
    return affordable ? (int) words : 0;
  }

  private PieceScan within(
      List<Survey.Occupied> found,
      int words,
      PieceScan large,
      List<Integer> keys,
      @Nullable Shape shape) {
    UnaryOperator<Region> reach = shape == null ? box -> box : new Reach(shape)::around;
    PieceScan pruned =
        new PieceBoxes(large, keys, shape)
            .meeting(found.stream().flatMap(node -> node.boxes().stream()).map(reach).toList());
    join.note(
        "footprint of the %s side: leaves %,d of the other's %,d splits",
        small.word(), pruned.pieces().size(), large.pieces().size());
    if (words == 0) {
      return pruned;
    }
    byte[] bloom = BloomFilter.union(words, Lists.transform(found, Survey.Occupied::bloom));
    return pruned.withScan(
        scan ->
            scan.within(
                new Footprint(
                    keys.stream().map(large.origins()::get).map(scan.columns()::indexOf).toList(),
                    shape,
                    bloom)));
  }
}
