package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FlatLists;
import java.util.Arrays;
import java.util.List;

/** The lengths that a column's lists have, at each depth. Any thread may add to it. */
public final class ListShape {
  /** In place of a length. */
  public static final int VARIES = -1;

  private static final int UNSEEN = -2;

  private final ColumnType type;
  private final int[] lengths;
  private boolean hasNullElement;

  ListShape(ColumnType type) {
    this.type = type;
    this.lengths = new int[type.depth()];
    Arrays.fill(lengths, UNSEEN);
  }

  /**
   * A row that is NULL has no say, so the rows without a match in a LEFT JOIN leave the shape as it
   * is.
   */
  synchronized void add(Column lists) {
    Column values = lists;
    ColumnType own = type;
    for (int depth = 0; own.isList(); depth++, own = own.member(0)) {
      FlatLists flat = FlatLists.of(values, own);
      for (int row = 0; row < flat.size(); row++) {
        if (depth > 0 || !flat.isNull(row)) {
          lengths[depth] =
              lengths[depth] == UNSEEN || lengths[depth] == flat.length(row)
                  ? flat.length(row)
                  : VARIES;
        }
      }
      values = flat.elements();
    }
    for (int row = 0; row < values.size(); row++) {
      hasNullElement |= values.isNull(row);
    }
  }

  /**
   * For each depth, from the outermost, the length of all its lists, or {@link #VARIES}. No format
   * can declare a length of 0.
   */
  public synchronized List<Integer> lengths() {
    return Arrays.stream(lengths).mapToObj(length -> length > 0 ? length : VARIES).toList();
  }

  /** Whether all the lists from this depth on have one length at each depth. */
  public boolean isFixedFrom(int depth) {
    return !lengths().subList(depth, lengths.length).contains(VARIES);
  }

  public synchronized boolean hasNullElement() {
    return hasNullElement;
  }

  /**
   * The innermost elements of the lists in one column. If the shape is fixed, a row that is NULL
   * has its share too, as NULLs.
   */
  public Column elementsOf(Column lists) {
    Column values = lists;
    for (ColumnType own = type; own.isList(); own = own.member(0)) {
      values = FlatLists.of(values, own).elements();
    }
    if (lists.nulls() == null || !isFixedFrom(0)) {
      return values;
    }
    int count = lengths().stream().reduce(1, Math::multiplyExact);
    ColumnBuilder all = new ColumnBuilder(type.innermost(), lists.size());
    for (int row = 0, next = 0; row < lists.size(); row++) {
      if (lists.isNull(row)) {
        all.addAll(ColumnBuilder.nulls(type.innermost(), count));
      } else {
        all.addRange(values, next, next + count);
        next += count;
      }
    }
    return all.build();
  }
}
