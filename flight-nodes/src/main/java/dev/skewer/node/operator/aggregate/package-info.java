/**
 * Grouping and aggregate functions, computed in parts on the nodes and merged on the coordinator.
 */
package dev.skewer.node.operator.aggregate;
