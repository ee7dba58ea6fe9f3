/** Step 3 of a join: lists the slices that must move for an assignment. No node is called. */
package dev.skewer.adapter.exec.join.route;
