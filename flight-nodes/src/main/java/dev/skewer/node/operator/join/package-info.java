/**
 * Joins the two sides of one join unit on one node: merge, hash, nested-loop and similarity
 * kernels.
 */
package dev.skewer.node.operator.join;
