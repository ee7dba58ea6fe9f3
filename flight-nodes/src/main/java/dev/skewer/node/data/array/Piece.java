package dev.skewer.node.data.array;

import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.Column;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * What the catalog knows of one record batch in a segment file: some or all cells of one chunk, in
 * C order. A chunk has several pieces when it is large or was written by several statements.
 *
 * @param batch position in the segment
 * @param chunk the chunk's number along each dimension; empty for a table
 * @param lowest for each column, the least {@linkplain Dimension rank} of a value that is not NULL
 * @param highest the greatest such rank; below {@code lowest} if the column is all NULL
 */
public record Piece(
    String node,
    String segment,
    int batch,
    long[] chunk,
    int cells,
    long bytes,
    long[] lowest,
    long[] highest) {
  /**
   * The chunk's numbers as a key for maps. They are scrambled, since lists of small numbers have
   * few distinct hash codes.
   */
  public List<Long> chunkKey() {
    return keyOf(chunk);
  }

  /** The same piece, as read from that node's copy of its segment. */
  public Piece on(String holder) {
    return holder.equals(node)
        ? this
        : new Piece(holder, segment, batch, chunk, cells, bytes, lowest, highest);
  }

  /** Whether anything is known of the column's values. A file may have no bounds for it. */
  public boolean hasBounds(int column) {
    return Split.Bounds.areKnown(lowest[column], highest[column]);
  }

  /** What names it within its array, whichever copy it is read from. */
  public Map.Entry<String, Integer> place() {
    return Map.entry(segment, batch);
  }

  public static List<Long> keyOf(long[] chunk) {
    return Longs.asList(Arrays.stream(chunk).map(Column::mix).toArray());
  }

  public static long cellsIn(List<Piece> pieces) {
    return pieces.stream().mapToLong(Piece::cells).sum();
  }
}
