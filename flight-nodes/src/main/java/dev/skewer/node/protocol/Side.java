package dev.skewer.node.protocol;

import com.fasterxml.jackson.annotation.JsonFormat;

/** One of a join's two inputs. On the wire it is 0 or 1. */
@JsonFormat(shape = JsonFormat.Shape.NUMBER)
public enum Side {
  LEFT,
  RIGHT;

  public Side other() {
    return pick(RIGHT, LEFT);
  }

  /** Whichever of the two values belongs to this side. */
  public <T> T pick(T left, T right) {
    return this == LEFT ? left : right;
  }

  /** The side's position among a join's inputs: 0 or 1. */
  public int index() {
    return this == LEFT ? 0 : 1;
  }

  /** The side as messages and plans spell it. */
  public String word() {
    return pick("left", "right");
  }
}
