/**
 * Running the parts of a plan that involve attached engines, and Gupta's shuffle join across them.
 */
package dev.skewer.adapter.attached.shuffle;
