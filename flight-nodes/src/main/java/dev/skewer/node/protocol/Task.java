package dev.skewer.node.protocol;

/**
 * One node's share of one stage of a query.
 *
 * @param database identifies the database; a node serves only its own
 * @param memoryLimit bytes the query may hold on the node
 */
public record Task(
    String database, String query, long memoryLimit, Operator operator, Output output) {
  /** Other work for the same query. */
  public Task with(Operator otherOperator, Output otherOutput) {
    return new Task(database, query, memoryLimit, otherOperator, otherOutput);
  }
}
