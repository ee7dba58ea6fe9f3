/**
 * The physical property that join rules ask of their inputs: how cells are grouped into join units.
 */
package dev.skewer.optimizer.trait;
