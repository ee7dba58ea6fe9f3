/** What has run: the history of statements, and the profiles of their joins. */
package dev.skewer.adapter.cluster.monitor;
