/** Chooses the boundaries of join units from histograms of the keys. */
package dev.skewer.costmodel.partition;
