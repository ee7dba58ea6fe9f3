/**
 * Plans a join at run time: forms its units, measures their slices, and assigns the units to nodes.
 */
package dev.skewer.adapter.exec.join;
