/** The graph of a run of inner joins, and the greedy orderer that every query goes through. */
package dev.skewer.optimizer.order;
