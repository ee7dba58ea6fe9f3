/** The optimizer of Zhao et al. for similarity joins: on which node each pair of chunks meets. */
package dev.skewer.costmodel.chunkpair;
