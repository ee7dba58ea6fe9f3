/**
 * Runs stages on the nodes. Outside this package, a method that makes the nodes work has a name
 * that begins with {@code run}.
 */
package dev.skewer.adapter.exec.runner;
