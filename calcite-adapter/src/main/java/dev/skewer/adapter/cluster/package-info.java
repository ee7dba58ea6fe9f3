/** An open database: its catalog, and its connections to the nodes. */
package dev.skewer.adapter.cluster;
