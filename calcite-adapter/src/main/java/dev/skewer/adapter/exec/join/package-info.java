/**
 * The four steps of every join and grouping: partition, assign, route and run. {@link
 * dev.skewer.adapter.exec.join.JoinPipeline} takes them in turn.
 */
package dev.skewer.adapter.exec.join;
