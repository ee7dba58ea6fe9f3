package dev.skewer.node.data.array;

import java.util.List;

/**
 * A file with its splits.
 *
 * @param portable whether another process finds the same splits by opening the file. For text it
 *     would have to read all of it.
 */
public record SplitListing(FileRef file, List<Split> splits, boolean portable) {}
