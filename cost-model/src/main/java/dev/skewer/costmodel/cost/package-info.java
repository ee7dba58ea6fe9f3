/**
 * The analytical cost model of Duggan et al.: what a join will take, given where its units are
 * joined.
 */
package dev.skewer.costmodel.cost;
