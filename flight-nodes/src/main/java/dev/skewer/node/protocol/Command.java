package dev.skewer.node.protocol;

import java.util.List;
import java.util.Set;

/** A short request to a node that moves no cells. */
public sealed interface Command {
  String database();

  /** Asks for the {@link Status} of a node that may belong to any database, or to none. */
  record Identify(String database) implements Command {}

  /**
   * Makes the node serve this database, dropping whatever an earlier coordinator left running. A
   * {@code temporary} database has the node only as long as it has segments there.
   */
  record Attach(String database, boolean temporary) implements Command {}

  /** Deletes all the node's segments, and leaves it free for any database. */
  record Detach(String database) implements Command {}

  /** Asks for the node's {@link Status} alone. */
  record Ping(String database) implements Command {}

  /** Stops a query's tasks and frees what it holds. */
  record Release(String database, String query) implements Command {}

  /** Frees slices that the query has no more use for. */
  record Forget(String database, String query, List<Integer> exchanges) implements Command {}

  /**
   * Asks for the node's outgoing link in a shuffle. The answer is an IN_USE error if it is not to
   * be had yet.
   */
  record Enter(String database, String query, long memoryLimit, int gate, int turn)
      implements Command {}

  /** Gives that link back. */
  record Leave(String database, String query, int gate) implements Command {}

  /** Deletes these segments. */
  record Delete(String database, Set<String> segments) implements Command {}

  /** The answer to every command. */
  record Status(
      String name,
      String site,
      int cores,
      long memoryLimit,
      long memoryUsed,
      int queries,
      long diskFree,
      long spilledBytes) {}
}
