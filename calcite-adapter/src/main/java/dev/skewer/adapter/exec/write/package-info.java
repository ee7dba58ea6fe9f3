/** Stores rows on the nodes, with their replicas, and commits them. */
package dev.skewer.adapter.exec.write;
