/** Runs INTERPOLATE: finds a grid's axes, and makes a join unit of each chunk with its points. */
package dev.skewer.adapter.exec.grid;
