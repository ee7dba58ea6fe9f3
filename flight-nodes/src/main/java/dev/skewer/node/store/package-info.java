/**
 * A node's segment files: immutable Arrow IPC files with one record batch for each piece of a
 * chunk.
 */
package dev.skewer.node.store;
