/**
 * Joins across sites: puts a plan's joins to the site planner, and rebuilds them in the order and
 * on the nodes that it chose.
 */
package dev.skewer.adapter.multisite;
