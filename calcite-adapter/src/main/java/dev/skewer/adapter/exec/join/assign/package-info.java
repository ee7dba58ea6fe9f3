/**
 * Step 2 of a join: chooses the node for each unit, with the planners of {@code costmodel.assign}.
 * A slice's destination is the node of its unit. No node is called.
 */
package dev.skewer.adapter.exec.join.assign;
