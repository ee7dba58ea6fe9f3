/**
 * Arrow Flight on both ends. A task is a DoGet whose ticket is the task, or a DoPut if rows come
 * with it; its last message is the report. Commands are actions.
 */
package dev.skewer.node.rpc;
