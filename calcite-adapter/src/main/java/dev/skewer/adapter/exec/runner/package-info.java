/**
 * Runs stages on the nodes. Outside this package, the name of a method that makes the nodes work
 * begins with {@code run}, or with a verb such as {@code write} that tells what they change.
 */
package dev.skewer.adapter.exec.runner;
