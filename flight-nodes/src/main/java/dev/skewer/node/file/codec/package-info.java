/** The codecs and checksums of HDF5 and Zarr that no bundled library has. */
package dev.skewer.node.file.codec;
