/** The physical operators, all of which work on column batches, and the tables they read. */
package dev.skewer.optimizer.rel;
