package dev.skewer.adapter.exec.stage;

import dev.skewer.node.protocol.Side;
import java.util.function.Function;

/** One value for each side of a join. */
public record BySide<T>(T left, T right) {
  /** Makes the left value first. */
  public static <T> BySide<T> of(Function<Side, T> maker) {
    return new BySide<>(maker.apply(Side.LEFT), maker.apply(Side.RIGHT));
  }

  /** The side with the smaller number, or the right one if they are equal. */
  public static Side smaller(BySide<Double> sizes) {
    return sizes.left < sizes.right ? Side.LEFT : Side.RIGHT;
  }

  public T get(Side side) {
    return side.pick(left, right);
  }

  public BySide<T> with(Side side, T value) {
    return new BySide<>(side.pick(value, left), side.pick(right, value));
  }

  public BySide<T> swapped() {
    return new BySide<>(right, left);
  }
}
