package dev.skewer.adapter.exec.operator;

import com.google.common.primitives.Ints;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Footprint;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Survey;
import java.util.List;
import java.util.Optional;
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
  private final int small;

  private RuntimePruning(JoinContext join, int small) {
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
  static List<RowSource> run(
      JoinContext join, List<RowSource> inputs, List<Double> rows, boolean filtersStoredRows) {
    int small = rows.get(0) < rows.get(1) ? 0 : 1;
    if (!(inputs.get(1 - small) instanceof RowSource.Stored large)
        || rows.get(small) * MIN_RATIO > rows.get(1 - small)) {
      return inputs;
    }
    return new RuntimePruning(join, small)
        .prune(inputs.get(small), large, filtersStoredRows || large.isFiles())
        .orElse(inputs);
  }

  private Optional<List<RowSource>> prune(
      RowSource smallRows, RowSource.Stored large, boolean filtersRows) {
    List<Integer> largeKeys = small == 0 ? spec.rightKeys() : spec.leftKeys();
    List<Integer> columns = largeKeys.stream().map(large.origins()::get).toList();
    long largeRows = Piece.cellsIn(large.pieces());
    Shape shape = shapeFromSmallSide();
    boolean useful =
        largeRows > Batch.LARGE_ROWS
            && columns.stream().allMatch(column -> column >= 0)
            && (filtersRows || new PieceBoxes(large, largeKeys, shape).areClustered());
    if (!useful || !isAllowed(shape)) {
      return Optional.empty();
    }
    // What can be read again stays as it is, and only its keys are held, for the survey.
    List<Integer> smallKeys = small == 0 ? spec.leftKeys() : spec.rightKeys();
    boolean keysOnly = smallRows instanceof RowSource.Stored;
    PartitionedRows held =
        PartitionedRows.held(join.run(), keysOnly ? smallRows.pick(smallKeys) : smallRows);
    RowSource pruned = large;
    if (held.totalCells() * MIN_RATIO <= largeRows) {
      int words =
          filtersRows ? bloomWords(held.totalCells() * (shape == null ? 1 : 2), largeRows) : 0;
      List<Integer> heldKeys =
          keysOnly ? Ints.asList(Batch.sequence(0, smallKeys.size())) : smallKeys;
      List<Survey.Occupied> found =
          held.inspect(
              join.run(), new Survey.Occupancy(heldKeys, shape, words), Survey.Occupied.class);
      pruned = within(found, words, large, largeKeys, shape);
    }
    if (keysOnly) {
      join.run().forget(held.exchanges());
    }
    RowSource kept = keysOnly ? smallRows : held.again(true);
    return Optional.of(small == 0 ? List.of(kept, pruned) : List.of(pruned, kept));
  }

  private boolean isAllowed(@Nullable Shape shape) {
    if (spec.kind().keepsUnmatched(small != 0) || join.spansSites()) {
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
    return small == 0 ? similarity.shape() : similarity.shape().mirrored();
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

  private RowSource.Stored within(
      List<Survey.Occupied> found,
      int words,
      RowSource.Stored large,
      List<Integer> keys,
      @Nullable Shape shape) {
    UnaryOperator<Region> reach = shape == null ? box -> box : new Reach(shape)::around;
    RowSource.Stored pruned =
        new PieceBoxes(large, keys, shape)
            .meeting(found.stream().flatMap(node -> node.boxes().stream()).map(reach).toList());
    join.note(
        "footprint of the %s side: leaves %,d of the other's %,d splits",
        small == 0 ? "left" : "right", pruned.pieces().size(), large.pieces().size());
    if (words == 0) {
      return pruned;
    }
    byte[] bloom = new byte[words * Long.BYTES];
    for (Survey.Occupied node : found) {
      for (int i = 0; i < bloom.length; i++) {
        bloom[i] |= node.bloom()[i];
      }
    }
    return pruned.withScan(
        scan ->
            scan.within(
                new Footprint(
                    keys.stream().map(large.origins()::get).map(scan.columns()::indexOf).toList(),
                    shape,
                    bloom)));
  }
}
