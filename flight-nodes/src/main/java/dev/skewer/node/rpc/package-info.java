/** Calls to nodes: direct ones within a process, and Arrow Flight between processes. */
package dev.skewer.node.rpc;
