/** The rules, and the {@link dev.skewer.optimizer.rule.Optimizer} that applies them in turn. */
package dev.skewer.optimizer.rule;
