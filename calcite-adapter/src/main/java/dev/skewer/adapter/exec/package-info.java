/**
 * Runs a physical plan: cuts it into stages for the nodes, and does what is left on the
 * coordinator.
 */
package dev.skewer.adapter.exec;
