package dev.skewer.node.array;

import java.util.List;

/** A file with its splits, whose bounds are for the columns that the listing was asked for. */
public record SplitListing(FileRef file, List<Split> splits) {}
