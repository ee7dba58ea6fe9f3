package dev.skewer.adapter.sql.statement;

import dev.skewer.adapter.sql.compile.Constants;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntToDoubleFunction;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlNode;
import org.jspecify.annotations.Nullable;

/**
 * A dimension whose range or chunk interval may still have to be inferred. Bounds are {@linkplain
 * Dimension ranks}.
 */
record DimensionDraft(
    int column,
    ColumnType type,
    @Nullable Long from,
    @Nullable Long to,
    Dimension.@Nullable Tiling tiling) {
  /** Chunks of this size are worth a message and a task, and two of them fit the L2 cache. */
  private static final double CELLS_PER_CHUNK = 32_768;

  private static final double MIN_CELLS_PER_CHUNK = 256;

  /** A small array still gets about this many chunks, so that several nodes can share it. */
  private static final double MIN_CHUNKS = 16;

  /** A day doubled more often would overflow a long of microseconds. */
  private static final int MAX_DOUBLED_DAYS = 25;

  static DimensionDraft of(
      Syntax.DimensionSyntax written, int column, ColumnType type, Constants constants) {
    if (!type.isInteger() && !type.isFloating() && !type.isInstant()) {
      throw Positions.error(
          written.name(),
          SqlState.INVALID_DEFINITION,
          "dimension "
              + written.name()
              + " is "
              + type
              + "; cast it to an integer, floating-point, DATE or TIMESTAMP type");
    }
    Long from =
        written.from() == null
            ? null
            : Dimension.rankOfValue(constants.as(written.from(), type), type);
    Long to =
        written.to() == null ? null : Dimension.rankOfValue(constants.as(written.to(), type), type);
    if (from != null
        && to != null
        && (from > to || from < lowestRank(type) || to > highestRank(type))) {
      throw Positions.error(
          written.name(),
          SqlState.INVALID_DEFINITION,
          "dimension "
              + written.name()
              + " needs a finite range that does not end before it starts");
    }
    return new DimensionDraft(
        column,
        type,
        from,
        to,
        written.chunk() == null ? null : tiling(written.chunk(), type, from, constants));
  }

  private static Dimension.Tiling tiling(
      SqlNode chunk, ColumnType type, @Nullable Long from, Constants constants) {
    double length;
    if (constants.value(chunk) instanceof Duration interval && type.isInstant()) {
      length =
          (double) Values.toLong(interval)
              / 1000
              * 1000
              / (type.kind() == ColumnType.Kind.DATE ? (double) Values.MICROS_PER_DAY : 1);
    } else if (type.kind() == ColumnType.Kind.TIMESTAMP) {
      throw Positions.error(
          chunk,
          SqlState.INVALID_DEFINITION,
          "the chunk of a TIMESTAMP is an interval, such as INTERVAL '1' DAY");
    } else {
      length = constants.number(chunk);
    }
    if (!(length > 0)
        || Double.isInfinite(length)
        || (!type.isFloating() && length != Math.rint(length))) {
      throw Positions.error(
          chunk,
          SqlState.INVALID_DEFINITION,
          "a chunk must be a positive " + (type.isFloating() ? "number" : "whole number of steps"));
    }
    return type.isFloating()
        ? Dimension.Tiling.real(from == null ? 0 : DoubleColumn.unrank(from), length)
        : Dimension.Tiling.whole(from == null ? 0 : from, (long) length);
  }

  boolean isComplete() {
    return from != null && tiling != null;
  }

  /**
   * With the data's extremes as its range, unless it has one. NaN and infinity stay out of range.
   */
  DimensionDraft spanning(@Nullable Object lowest, @Nullable Object highest) {
    if (from != null || lowest == null || highest == null) {
      return this;
    }
    LongUnaryOperator finite =
        rank -> Math.max(lowestRank(type), Math.min(highestRank(type), rank));
    return new DimensionDraft(
        column,
        type,
        finite.applyAsLong(Dimension.rankOfValue(lowest, type)),
        finite.applyAsLong(Dimension.rankOfValue(highest, type)),
        tiling);
  }

  /**
   * Fills in what is missing. Inferred chunks are powers of two and start at zero, so that arrays
   * of like extent and density come out aligned. Without a range, a dimension spans its whole type.
   *
   * @param cells how many the array has, or 0 if unknown
   */
  static List<Dimension> complete(List<DimensionDraft> drafts, long cells) {
    double[] intervals =
        drafts.stream().mapToDouble(draft -> draft.firstInterval(drafts.size())).toArray();
    double expected =
        cells > 0
            ? (double) cells
            : drafts.stream()
                .mapToDouble(DimensionDraft::likelyCoordinates)
                .reduce(1, (a, b) -> a * b);
    double wanted =
        expected / Math.max(MIN_CELLS_PER_CHUNK, Math.min(CELLS_PER_CHUNK, expected / MIN_CHUNKS));
    IntToDoubleFunction chunks = d -> Math.max(1, drafts.get(d).extent() / intervals[d]);
    while (IntStream.range(0, drafts.size()).mapToDouble(chunks).reduce(1, (a, b) -> a * b)
            * Math.sqrt(2)
        < wanted) {
      Optional<Integer> coarsest =
          IntStream.range(0, drafts.size())
              .filter(d -> drafts.get(d).canHalve(intervals[d]))
              .boxed()
              .min(Comparator.comparingDouble(chunks::applyAsDouble));
      if (coarsest.isEmpty()) {
        break;
      }
      intervals[coarsest.get()] /= 2;
    }
    return IntStream.range(0, drafts.size())
        .mapToObj(d -> drafts.get(d).withInterval(intervals[d]))
        .toList();
  }

  private boolean canHalve(double interval) {
    return tiling == null && extent() > 0 && interval >= (type.isFloating() ? 1e-300 : 2);
  }

  /** The length of the range, or 0 if there is none. */
  private double extent() {
    if (from == null || to == null) {
      return 0;
    }
    return type.isFloating()
        ? Math.min(Double.MAX_VALUE, DoubleColumn.unrank(to) - DoubleColumn.unrank(from))
        : (double) to - (double) from + 1;
  }

  /** A guess for an array without data: every step is used, up to a few thousand. */
  private double likelyCoordinates() {
    return type.isFloating()
        ? 4096
        : Math.max(
            1, Math.min(extent(), type.kind() == ColumnType.Kind.TIMESTAMP ? 4096 : 1 << 20));
  }

  private double firstInterval(int dimensions) {
    if (tiling != null) {
      return tiling.floating()
          ? DoubleColumn.unrank(tiling.interval())
          : (double) tiling.interval();
    } else if (extent() > 0 && type.kind() == ColumnType.Kind.TIMESTAMP) {
      // Days, doubled or halved, read better than a power of two of microseconds.
      return Math.scalb(
          (double) Values.MICROS_PER_DAY,
          Math.min(
              MAX_DOUBLED_DAYS,
              Math.getExponent(Math.nextDown(extent() / (double) Values.MICROS_PER_DAY)) + 1));
    } else if (extent() > 0) {
      return Math.scalb(
          1.0,
          Math.min(type.isFloating() ? 1000 : 62, Math.getExponent(Math.nextDown(extent())) + 1));
    }
    if (type.kind() == ColumnType.Kind.TIMESTAMP) {
      return (double) Values.MICROS_PER_DAY;
    }
    return type.isFloating() ? 16 : Math.scalb(1.0, Math.max(1, 15 / dimensions));
  }

  private Dimension withInterval(double interval) {
    Dimension.Tiling inferred =
        type.isFloating()
            ? Dimension.Tiling.real(0, interval)
            : Dimension.Tiling.whole(0, Math.max(1, (long) interval));
    return new Dimension(
        column,
        from == null ? lowestRank(type) : from,
        to == null ? highestRank(type) : to,
        tiling == null ? inferred : tiling);
  }

  private static long highestRank(ColumnType type) {
    if (type.isFloating()) {
      return DoubleColumn.rank(
          type.kind() == ColumnType.Kind.REAL ? Float.MAX_VALUE : Double.MAX_VALUE);
    }
    return type.kind() == ColumnType.Kind.DATE ? Integer.MAX_VALUE : type.maxInteger();
  }

  /** Ranks, like integers, are symmetric under complement. */
  private static long lowestRank(ColumnType type) {
    return ~highestRank(type);
  }
}
