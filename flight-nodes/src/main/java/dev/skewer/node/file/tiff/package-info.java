/** Reading GeoTIFF, classic or big and cloud-optimised or not, as a grid. */
package dev.skewer.node.file.tiff;
