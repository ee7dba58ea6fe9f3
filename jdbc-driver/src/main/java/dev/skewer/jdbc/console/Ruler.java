package dev.skewer.jdbc.console;

import com.google.common.primitives.Doubles;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.function.LongToDoubleFunction;
import java.util.stream.IntStream;

/**
 * One axis of a {@link ChunkMap}, from the first chunk that holds cells to the last.
 *
 * @param starts by tile, its first coordinate
 * @param ends by tile, its last coordinate; on a floating-point dimension, where the next starts
 * @param cutAtStart the share of the first tile that lies before the dimension's range
 * @param cutAtEnd the share of the last tile that lies beyond it
 */
public record Ruler(
    String chunksPerTile,
    List<String> starts,
    List<String> ends,
    double cutAtStart,
    double cutAtEnd) {
  /** However little of a tile lies within the range, this share of it is drawn. */
  private static final double LEAST_SHOWN = 0.05;

  /** The page has a pixel for each of this many tiles, so that none can drop out of sight. */
  private static final int MAX_TILES = 512;

  /**
   * Which chunks make a tile. Differences of chunk numbers are unsigned, since a BIGINT dimension
   * can span more chunks than a long counts.
   */
  record Layout(ArraySchema schema, int index, long first, long step, int tiles) {
    /** An {@code index} of -1 stands for no dimension, which has one tile. */
    static Layout of(ArraySchema schema, List<Piece> pieces, int index) {
      if (index < -1 || index >= schema.dimensions().size()) {
        throw SqlState.BAD_ARGUMENT.error("%s has no dimension number %d", schema.title(), index);
      } else if (index == -1 || pieces.isEmpty()) {
        return new Layout(schema, -1, 0, 1, 1);
      }
      LongSummaryStatistics chunks =
          pieces.stream().mapToLong(piece -> piece.chunk()[index]).summaryStatistics();
      long span = chunks.getMax() - chunks.getMin();
      long step = Long.divideUnsigned(span, MAX_TILES) + 1;
      return new Layout(
          schema, index, chunks.getMin(), step, (int) Long.divideUnsigned(span, step) + 1);
    }

    int tileOf(Piece piece) {
      return index < 0 ? 0 : (int) Long.divideUnsigned(piece.chunk()[index] - first, step);
    }

    Ruler ruler() {
      return new Ruler(
          Long.toString(step),
          IntStream.range(0, tiles).mapToObj(tile -> edge(tile, 0)).toList(),
          IntStream.range(0, tiles).mapToObj(tile -> edge(tile + 1, -1)).toList(),
          cut(0),
          cut(tiles));
    }

    /** How many tiles the first or the last edge lies outside the range. */
    private double cut(int edge) {
      if (index < 0) {
        return 0;
      }
      Dimension dimension = schema.dimensions().get(index);
      Dimension.Tiling tiling = dimension.tiling();
      LongToDoubleFunction value = tiling.floating() ? DoubleColumn::unrank : rank -> (double) rank;
      double end = value.applyAsDouble(dimension.to()) + (tiling.floating() ? 0 : 1);
      double limit = edge == 0 ? value.applyAsDouble(dimension.from()) : end;
      double place =
          ((limit - value.applyAsDouble(tiling.origin())) / value.applyAsDouble(tiling.interval())
                  - (double) first)
              / (double) step;
      // A tile that is alone fills the axis anyway.
      return tiles == 1
          ? 0
          : Doubles.constrainToRange(edge == 0 ? place : tiles - place, 0, 1 - LEAST_SHOWN);
    }

    /** Where a tile starts, moved by {@code steps} if the dimension has whole ones. */
    private String edge(int tile, int steps) {
      if (index < 0) {
        return "";
      }
      Dimension dimension = schema.dimensions().get(index);
      Dimension.Tiling tiling = dimension.tiling();
      BigDecimal chunk =
          BigDecimal.valueOf(step)
              .multiply(BigDecimal.valueOf(tile))
              .add(BigDecimal.valueOf(first));
      long rank;
      if (tiling.floating()) {
        // In decimal, so that three chunks of 0.1 end at 0.3.
        double edge =
            chunk
                .multiply(BigDecimal.valueOf(DoubleColumn.unrank(tiling.interval())))
                .add(BigDecimal.valueOf(DoubleColumn.unrank(tiling.origin())))
                .doubleValue();
        rank = Longs.constrainToRange(DoubleColumn.rank(edge), dimension.from(), dimension.to());
      } else {
        rank =
            chunk
                .multiply(BigDecimal.valueOf(tiling.interval()))
                .add(BigDecimal.valueOf(tiling.origin() + steps))
                .max(BigDecimal.valueOf(dimension.from()))
                .min(BigDecimal.valueOf(dimension.to()))
                .longValueExact();
      }
      return ValueText.format(Dimension.value(rank, schema.types().get(dimension.column())));
    }
  }
}
