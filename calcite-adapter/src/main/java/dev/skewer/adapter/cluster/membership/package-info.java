/**
 * The cluster's nodes: which of them answer, how fast they are, and sweeping their old segments.
 */
package dev.skewer.adapter.cluster.membership;
