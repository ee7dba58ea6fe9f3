/** Runs a task on a node: opens its operators, drives them on all cores, and feeds its output. */
package dev.skewer.node.task;
