/**
 * Reads HDF5 files, after version 4 of the HDF5 File Format Specification. Nothing that a file
 * links to is followed.
 */
package dev.skewer.node.file.hdf5;
