/** Step 1 of a join: cuts the inputs into units and measures them, which may run stages. */
package dev.skewer.adapter.exec.join.partition;
