/**
 * Evaluates expressions a batch at a time: Skewer's own functions as loops over primitive arrays,
 * and the rest of SQL's through code that Calcite generates.
 */
package dev.skewer.node.operator.expr;
