/** An open database: its catalog, nodes and history together, and which statements may run. */
package dev.skewer.adapter.cluster;
