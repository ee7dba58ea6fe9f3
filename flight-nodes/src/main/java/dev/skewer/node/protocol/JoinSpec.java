package dev.skewer.node.protocol;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Shape;
import java.util.Collections;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How the two sides of one join unit are joined.
 *
 * @param leftKeys the key columns or, for a similarity join, the column on each axis of the shape
 * @param residual a further condition over the left columns followed by the right ones
 */
public record JoinSpec(
    Kind kind,
    Method method,
    List<Integer> leftKeys,
    List<Integer> rightKeys,
    @Nullable Expr residual,
    List<ColumnType> leftTypes,
    List<ColumnType> rightTypes,
    @Nullable Ranking ranking) {
  /**
   * Keeps each left row's closest matches.
   *
   * @param annotated whether to add each pair's distance, and whether its left row has other pairs
   * @param keepsTies whether to keep all the matches that tie for the last place on their distance
   *     and coordinates, because the columns that settle the tie have not been read yet
   */
  public record Ranking(long keep, boolean annotated, boolean keepsTies) {
    public Ranking(long keep, boolean annotated) {
      this(keep, annotated, false);
    }
  }

  /** Which rows come out. */
  public enum Kind {
    INNER,
    LEFT,
    RIGHT,
    FULL,
    SEMI,
    ANTI;

    /** Whether this side's rows come out when they match nothing. */
    public boolean keepsUnmatched(Side side) {
      return this == FULL || (side == Side.LEFT ? this == LEFT || this == ANTI : this == RIGHT);
    }

    public boolean yieldsPairs() {
      return this != SEMI && this != ANTI;
    }
  }

  /** How candidate pairs are found. */
  public sealed interface Method permits Merge, Hash, NestedLoop, Similarity, Sampling {}

  /**
   * Merges sides that are in key order.
   *
   * @param strides weights that fold a cell's coordinates within its chunk into one ordered number;
   *     empty if the unit is no chunk or is too large for that
   */
  public record Merge(List<Long> strides) implements Method {}

  /** Probes a hash table. On a key marked in {@code nullsMatch}, NULL equals NULL. */
  public record Hash(List<Boolean> nullsMatch) implements Method {}

  /** Compares every pair. */
  public record NestedLoop(List<Boolean> nullsMatch) implements Method {}

  /** Finds the right cells within the shape around each left cell. */
  public record Similarity(Shape shape, boolean countsDistances) implements Method {}

  /** A hash join whose right side consists of its keys alone, and in which NULL matches nothing. */
  public static JoinSpec onKeys(
      Kind kind, List<Integer> leftKeys, List<ColumnType> leftTypes, List<ColumnType> keyTypes) {
    return new JoinSpec(
        kind,
        new Hash(Collections.nCopies(leftKeys.size(), false)),
        leftKeys,
        Batch.columnRange(0, leftKeys.size()),
        null,
        leftTypes,
        keyTypes,
        null);
  }

  public List<Integer> keys(Side side) {
    return side.pick(leftKeys, rightKeys);
  }

  public List<ColumnType> types(Side side) {
    return side.pick(leftTypes, rightTypes);
  }

  /** The shape of a similarity join, or null for any other. */
  public @Nullable Shape shape() {
    return method instanceof Similarity similarity ? similarity.shape : null;
  }

  /** For each key, whether NULL equals NULL on it. */
  public List<Boolean> nullsMatch() {
    if (method instanceof Hash hash) {
      return hash.nullsMatch;
    }
    return method instanceof NestedLoop loop
        ? loop.nullsMatch
        : Collections.nCopies(leftKeys.size(), false);
  }

  public JoinSpec withKind(Kind other) {
    return new JoinSpec(
        other, method, leftKeys, rightKeys, residual, leftTypes, rightTypes, ranking);
  }

  public JoinSpec withMethod(Method other) {
    return new JoinSpec(kind, other, leftKeys, rightKeys, residual, leftTypes, rightTypes, ranking);
  }

  public JoinSpec withRanking(@Nullable Ranking other) {
    return new JoinSpec(kind, method, leftKeys, rightKeys, residual, leftTypes, rightTypes, other);
  }

  /** A similarity join of the given kind that finds the same pairs with the sides swapped. */
  public JoinSpec swapped(Kind other) {
    int lefts = leftTypes.size();
    IntUnaryOperator place = column -> column < lefts ? column + rightTypes.size() : column - lefts;
    Expr condition = residual == null ? null : renumber(residual, place);
    return new JoinSpec(
        other,
        new Similarity(
            ((Similarity) method).shape.mirrored(), ((Similarity) method).countsDistances),
        rightKeys,
        leftKeys,
        condition,
        rightTypes,
        leftTypes,
        null);
  }

  /** The same expression over columns in other places. */
  public static Expr renumber(Expr expr, IntUnaryOperator place) {
    UnaryOperator<List<Expr>> all =
        arguments -> arguments.stream().map(argument -> renumber(argument, place)).toList();
    if (expr instanceof Expr.Input input) {
      return new Expr.Input(place.applyAsInt(input.index()), input.type());
    } else if (expr instanceof Expr.Call call) {
      return new Expr.Call(call.function(), all.apply(call.arguments()), call.type());
    }
    return expr instanceof Expr.Library call
        ? new Expr.Library(call.term(), all.apply(call.arguments()), call.type())
        : expr;
  }

  public List<ColumnType> pairTypes() {
    return Stream.concat(leftTypes.stream(), rightTypes.stream()).toList();
  }

  public List<ColumnType> outputTypes() {
    if (method instanceof Sampling sampling) {
      return sampling.sampledTypes();
    } else if (ranking != null && ranking.annotated) {
      return Stream.concat(pairTypes().stream(), Stream.of(ColumnType.DOUBLE, ColumnType.BOOLEAN))
          .toList();
    }
    return kind.yieldsPairs() ? pairTypes() : leftTypes;
  }

  /**
   * Whether a row of this side may be joined on several nodes, none of which sees all its matches.
   */
  public boolean mayCopy(Side side) {
    return !kind.keepsUnmatched(side)
        && !(side == Side.LEFT && (ranking != null || kind == Kind.SEMI));
  }
}
