/** Which site each node is at, and how fast the links between sites are. */
package dev.skewer.adapter.cluster.geography;
