/** What is known of stored values, from the summaries that were gathered when they were written. */
package dev.skewer.optimizer.statistics;
