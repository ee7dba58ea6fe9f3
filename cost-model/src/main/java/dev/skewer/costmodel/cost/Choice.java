package dev.skewer.costmodel.cost;

import java.util.List;

/**
 * What can be done with a join unit, as an int: a node's number, to bring the whole unit there, or
 * one of the constants, which share the unit among nodes by copying one side.
 *
 * <pre>
 *   broadcast right   the left cells stay where they are, and each node with some gets all the right
 *   split left        the left cells are dealt out evenly, and every node gets all the right
 * </pre>
 *
 * <p>A broadcast is the selective broadcast of Rödiger et al. A split moves more, but also helps
 * when a hot key lies on one node.
 */
public final class Choice {
  public static final int BROADCAST_LEFT = -1;
  public static final int BROADCAST_RIGHT = -2;
  public static final int SPLIT_LEFT = -3;
  public static final int SPLIT_RIGHT = -4;

  private Choice() {}

  public static boolean isNode(int choice) {
    return choice >= 0;
  }

  public static boolean isSplit(int choice) {
    return choice == SPLIT_LEFT || choice == SPLIT_RIGHT;
  }

  /** The side that a broadcast or a split copies. */
  public static Side copied(int choice) {
    return choice == BROADCAST_LEFT || choice == SPLIT_RIGHT ? Side.LEFT : Side.RIGHT;
  }

  public static String describe(int choice, List<String> nodes) {
    return switch (choice) {
      case BROADCAST_LEFT -> "left side broadcast";
      case BROADCAST_RIGHT -> "right side broadcast";
      case SPLIT_LEFT -> "left side split over all nodes";
      case SPLIT_RIGHT -> "right side split over all nodes";
      default -> "on " + nodes.get(choice);
    };
  }
}
