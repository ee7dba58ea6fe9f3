/** The astronomers' formats: FITS and VOTable. */
package dev.skewer.node.format.astro;
