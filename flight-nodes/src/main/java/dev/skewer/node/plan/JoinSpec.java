package dev.skewer.node.plan;

import dev.skewer.node.column.ColumnType;
import dev.skewer.node.shape.Shape;
import java.util.List;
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
    List<ColumnType> rightTypes) {
  /** Which rows come out. */
  public enum Kind {
    INNER,
    LEFT,
    RIGHT,
    FULL,
    SEMI,
    ANTI;

    public boolean keepsUnmatchedLeft() {
      return this == LEFT || this == FULL || this == ANTI;
    }

    public boolean keepsUnmatchedRight() {
      return this == RIGHT || this == FULL;
    }

    public boolean yieldsPairs() {
      return this != SEMI && this != ANTI;
    }
  }

  /** How candidate pairs are found. */
  public sealed interface Method {}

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
  public record Similarity(Shape shape) implements Method {}

  public List<ColumnType> pairTypes() {
    return Stream.concat(leftTypes.stream(), rightTypes.stream()).toList();
  }

  public List<ColumnType> outputTypes() {
    return kind.yieldsPairs() ? pairTypes() : leftTypes;
  }
}
