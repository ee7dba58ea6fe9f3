/** FITS tables and images. */
package dev.skewer.node.file.fits;
