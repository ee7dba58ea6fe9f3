/** Turns rows into the cells of a grid, and writes those as NetCDF or Zarr. */
package dev.skewer.node.file.write.grid;
