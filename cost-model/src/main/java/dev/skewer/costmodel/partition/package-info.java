/**
 * The adaptive radix partitioning of Rödiger et al., which cuts units by histograms of the keys.
 */
package dev.skewer.costmodel.partition;
