/** An open database: its nodes and their health, who may run, and what has run. */
package dev.skewer.adapter.cluster;
