/**
 * Joins the two sides of one join unit on one node, with a merge, hash, nested-loop or similarity
 * kernel.
 */
package dev.skewer.node.operator.join;
