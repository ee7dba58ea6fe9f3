/**
 * Skewer's own SQL functions, and the translation of Calcite's row expressions into those that
 * nodes run.
 */
package dev.skewer.optimizer.function;
