/**
 * Gridded files as tables of cells. A store (NetCDF, HDF5, Zarr, FITS images) yields raw variables;
 * the CF conventions, applied in one place, make columns of them.
 */
package dev.skewer.node.file.grid;
