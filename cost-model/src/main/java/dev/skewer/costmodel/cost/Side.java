package dev.skewer.costmodel.cost;

/** One of a join's two inputs. The nodes have their own enum, since they do not use this module. */
public enum Side {
  LEFT,
  RIGHT;

  public Side other() {
    return this == LEFT ? RIGHT : LEFT;
  }
}
