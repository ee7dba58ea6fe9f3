/**
 * The similarity join of Zhao et al., for two inputs that are laid out in space. It has its own
 * partition, assign and route steps, which work on pairs of chunks and cut moving chunks to their
 * halos. Its planners are in {@code costmodel.chunkpair}.
 */
package dev.skewer.adapter.exec.join.chunkpair;
