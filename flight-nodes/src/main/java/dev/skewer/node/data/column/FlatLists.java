package dev.skewer.node.data.column;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A column of lists taken apart, as files hold it: all the elements end to end, and where each list
 * starts. List {@code i} has the elements from {@code offsets[i]} up to {@code offsets[i + 1]}.
 */
public record FlatLists(Column elements, int[] offsets, boolean @Nullable [] nulls) {
  /** Takes apart a column of this list type. */
  public static FlatLists of(Column lists, ColumnType type) {
    BytesColumn bytes = (BytesColumn) lists;
    ColumnType element = type.member(0);
    ColumnBuilder elements = new ColumnBuilder(element, lists.size());
    int[] offsets = new int[lists.size() + 1];
    ByteBuffer in = ByteBuffer.wrap(bytes.data);
    for (int row = 0; row < lists.size(); row++) {
      in.position(bytes.offsets[row]);
      while (!lists.isNull(row) && in.position() < bytes.offsets[row + 1]) {
        read(in, element.layout(), elements);
      }
      offsets[row + 1] = elements.size();
    }
    return new FlatLists(elements.build(), offsets, lists.nulls());
  }

  private static void read(ByteBuffer in, ColumnType.Layout layout, ColumnBuilder elements) {
    if (in.get() == SortableBytes.MISSING) {
      elements.addNull();
      return;
    }
    switch (layout) {
      case LONGS -> elements.addLong(in.getLong() ^ Long.MIN_VALUE);
      case DOUBLES -> elements.addDouble(DoubleColumn.unrank(in.getLong() ^ Long.MIN_VALUE));
      case BYTES -> elements.addBytes(SortableBytes.readEnded(in));
    }
  }

  /** A column of {@code rows} nested lists of one shape, whose last dimension varies fastest. */
  public static Column ofShape(Column elements, int[] shape, int rows) {
    if (shape.length == 0) {
      return elements;
    }
    Column inner =
        ofShape(
            elements,
            Arrays.copyOfRange(shape, 1, shape.length),
            Math.multiplyExact(rows, shape[0]));
    int[] offsets = new int[rows + 1];
    Arrays.setAll(offsets, row -> row * shape[0]);
    return new FlatLists(inner, offsets, null).toColumn();
  }

  /** The same lists, with another column in place of their innermost elements. */
  public static Column mapInnermost(Column values, ColumnType type, UnaryOperator<Column> change) {
    if (!type.isList()) {
      return change.apply(values);
    }
    FlatLists flat = of(values, type);
    Column changed = mapInnermost(flat.elements, type.member(0), change);
    return changed.equals(flat.elements)
        ? values
        : new FlatLists(changed, flat.offsets, flat.nulls).toColumn();
  }

  public int size() {
    return offsets.length - 1;
  }

  public int length(int row) {
    return offsets[row + 1] - offsets[row];
  }

  public boolean isNull(int row) {
    return nulls != null && nulls[row];
  }

  /** Puts the lists together, in the form that {@link SortableBytes} describes. */
  public Column toColumn() {
    ByteBuffer out = ByteBuffer.allocate(ColumnBuilder.checkedLength(room()));
    int[] starts = new int[offsets.length];
    for (int row = 0; row < size(); row++) {
      for (int element = offsets[row]; element < offsets[row + 1] && !isNull(row); element++) {
        write(element, out);
      }
      starts[row + 1] = out.position();
    }
    return new BytesColumn(out.array(), starts, size(), nulls);
  }

  private long room() {
    long count = (long) offsets[size()] - offsets[0];
    if (!(elements instanceof BytesColumn bytes)) {
      return count * (1 + Long.BYTES);
    }
    long room = 3 * count;
    for (int at = bytes.offsets[offsets[0]]; at < bytes.offsets[offsets[size()]]; at++) {
      room += bytes.data[at] == 0 ? 2 : 1;
    }
    return room;
  }

  private void write(int element, ByteBuffer out) {
    if (elements.isNull(element)) {
      out.put(SortableBytes.MISSING);
      return;
    }
    out.put(SortableBytes.PRESENT);
    if (elements instanceof BytesColumn bytes) {
      for (int at = bytes.offsets[element]; at < bytes.offsets[element + 1]; at++) {
        out.put(bytes.data[at]);
        if (bytes.data[at] == 0) {
          out.put((byte) 1);
        }
      }
      out.putShort((short) 0);
    } else {
      out.putLong(elements.bits(element) ^ Long.MIN_VALUE);
    }
  }
}
