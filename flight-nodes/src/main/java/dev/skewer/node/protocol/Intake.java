package dev.skewer.node.protocol;

import java.util.List;
import java.util.stream.Stream;

/**
 * The slices that a task works on, and the order in which it fetches those on other nodes.
 *
 * @param gate names this shuffle among the query's, for {@link Pace#BY_TURN} and {@link
 *     Pace#BY_LOCK}
 */
public record Intake(List<Feed> local, List<Transfer> transfers, Pace pace, int gate) {
  /** The rows between two fractions of each batch of a slice. */
  public record Portion(int slice, double from, double to) {
    /** One of several equal parts, counted from 0. */
    public static Portion part(int slice, int part, int parts) {
      return new Portion(slice, (double) part / parts, (part + 1.0) / parts);
    }

    public static Portion whole(int slice) {
      return new Portion(slice, 0, 1);
    }
  }

  /**
   * Portions of one side's slices that one node produces, in this order. A slice comes at most
   * once.
   */
  public record Feed(Side side, Operator source, List<Portion> portions) {}

  /**
   * Feeds that are fetched from one node at the same time.
   *
   * @param turn its place among everything that the node sends in this shuffle
   */
  public record Transfer(NodeAddress from, List<Feed> feeds, int turn) {}

  /** How transfers share the links. */
  public enum Pace {
    /** All at once. */
    AT_ONCE,
    /** The receiver takes one at a time. */
    IN_ORDER,
    /** So does the sender, in the order of their turns. */
    BY_TURN,
    /** Both take one at a time, and the receiver goes to whichever sender is free. */
    BY_LOCK
  }

  public Stream<Feed> feeds() {
    return Stream.concat(
        local.stream(), transfers.stream().flatMap(transfer -> transfer.feeds.stream()));
  }
}
