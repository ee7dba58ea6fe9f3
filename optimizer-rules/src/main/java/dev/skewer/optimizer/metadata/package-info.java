/** What the optimizer can find out about a plan's columns. */
package dev.skewer.optimizer.metadata;
