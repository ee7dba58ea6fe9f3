package dev.skewer.node.protocol;

import dev.skewer.node.data.shape.Shape;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where one side of a join has rows, so that a scan of the other side can leave out rows that match
 * nothing. It may let some of those pass, but never holds back a row that matches.
 *
 * @param columns the scan's columns that are the join's keys or axes
 * @param shape what a similarity join reaches from the side that has the footprint; null for equal
 *     keys
 * @param bloom a Bloom filter of the keys, or of the cells of a fine grid that the shape reaches
 */
public record Footprint(List<Integer> columns, @Nullable Shape shape, byte[] bloom) {}
