package dev.skewer.node.file;

import com.google.common.primitives.Longs;
import com.google.common.primitives.UnsignedLong;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Values;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Turns stored elements into values: fill values into NULL, then {@code stored * scale + offset}.
 * NaN is left for the option {@code nan} to decide on.
 */
public final class Packing {
  private final Element element;
  private final long[] integerFills;
  private final double[] floatingFills;
  private final double lowest;
  private final double highest;
  private final boolean scaled;
  private final boolean whole;
  private final BigInteger wholeOffset;
  private final boolean unsigned;
  private final double scale;
  private final double offset;
  private final double divisor;
  private final ColumnType type;

  public Packing(Element element, List<Number> fills, Number scale, Number offset) {
    this(element, fills, scale, offset, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
  }

  /** Stored values below {@code lowest} or above {@code highest} are NULL too. */
  public Packing(
      Element element,
      List<Number> fills,
      Number scale,
      Number offset,
      double lowest,
      double highest) {
    this.element = element;
    this.lowest = lowest;
    this.highest = highest;
    boolean floating = element.kind() == Element.Kind.FLOAT;
    integerFills =
        fills.stream()
            .filter(
                fill ->
                    fill.doubleValue() == Math.rint(fill.doubleValue())
                        && Math.abs(fill.doubleValue()) <= Math.scalb(1.0, 8 * element.size()))
            .mapToLong(fill -> element.wrap(fill.longValue()))
            .toArray();
    floatingFills =
        fills.stream()
            .mapToDouble(fill -> element.size() == 8 ? fill.doubleValue() : fill.floatValue())
            .toArray();
    BigDecimal factor = new BigDecimal(scale.toString()).stripTrailingZeros();
    BigDecimal shift = new BigDecimal(offset.toString()).stripTrailingZeros();
    boolean unit = factor.compareTo(BigDecimal.ONE) == 0;
    scaled = !unit || shift.signum() != 0;
    // FITS stores unsigned integers as signed ones with an offset of half their range.
    boolean flipped =
        unit
            && element.size() == 8
            && shift.compareTo(new BigDecimal(BigInteger.ONE.shiftLeft(63))) == 0;
    whole =
        !floating
            && unit
            && shift.scale() <= 0
            && (flipped || Math.abs(shift.doubleValue()) < 1e18);
    wholeOffset = whole ? shift.toBigInteger() : BigInteger.ZERO;
    unsigned =
        whole
            && element.size() == 8
            && (element.kind() == Element.Kind.UNSIGNED ? !scaled : flipped);
    // In units of the last decimal the sum is exact: 1234 * 0.01 + 273.15 gives just 285.49.
    int decimals = Math.max(0, Math.max(factor.scale(), shift.scale()));
    int places = floating || decimals > 9 ? 0 : decimals;
    this.scale = factor.movePointRight(places).doubleValue();
    this.offset = shift.movePointRight(places).doubleValue();
    divisor = Math.pow(10, places);
    ColumnType wholeType = element.size() == 8 ? ColumnType.UNSIGNED_LONG : ColumnType.BIGINT;
    ColumnType scaledType = whole ? wholeType : ColumnType.DOUBLE;
    type = !scaled || element.isText() ? element.type() : scaledType;
  }

  public ColumnType type() {
    return type;
  }

  /** Decodes {@code count} elements that lie {@code stride} bytes apart. */
  public Column decode(ByteBuffer buffer, int start, int stride, int count) {
    ByteBuffer bytes = buffer.duplicate().order(element.order());
    if (element.isText()) {
      return texts(bytes, start, stride, count);
    } else if (element.kind() == Element.Kind.FLOAT) {
      return floats(bytes, start, stride, count);
    }
    ColumnBuilder column = new ColumnBuilder(type, count);
    for (int i = 0, at = start; i < count; i++, at += stride) {
      addInteger(column, element.integer(bytes, at));
    }
    return column.build();
  }

  /** Whether the values are unsigned 64-bit integers. */
  public boolean isUnsignedLong() {
    return unsigned;
  }

  private Column texts(ByteBuffer bytes, int start, int stride, int count) {
    ColumnBuilder column = new ColumnBuilder(type, count);
    for (int i = 0, at = start; i < count; i++, at += stride) {
      int length =
          element.kind() == Element.Kind.TEXT && bytes.hasArray()
              ? printableLength(bytes.array(), bytes.arrayOffset() + at)
              : -1;
      if (length > 0) {
        column.addBytes(bytes.array(), bytes.arrayOffset() + at, bytes.arrayOffset() + at + length);
      } else {
        String text = element.text(bytes, at);
        Values.add(column, type, text.isEmpty() ? null : text);
      }
    }
    return column.build();
  }

  /** The length of a text without its padding, or -1 if it is not all printable ASCII. */
  private int printableLength(byte[] bytes, int start) {
    int length = 0;
    for (int at = 0; at < element.size() && bytes[start + at] != 0; at++) {
      if (bytes[start + at] < ' ') {
        return -1;
      }
      length = bytes[start + at] == ' ' ? length : at + 1;
    }
    return length;
  }

  private Column floats(ByteBuffer bytes, int start, int stride, int count) {
    double[] values = new double[count];
    for (int i = 0; i < count; i++) {
      values[i] = element.floating(bytes, start + i * stride);
    }
    boolean[] nulls = missing(values);
    for (int i = 0; scaled && i < count; i++) {
      values[i] = values[i] * scale + offset;
    }
    return new DoubleColumn(values, count, nulls);
  }

  /** Flags for the stored numbers that stand for NULL, or null if none does. */
  private boolean @Nullable [] missing(double[] stored) {
    boolean[] nulls = null;
    for (int i = 0; i < stored.length; i++) {
      double value = stored[i];
      boolean missing = value < lowest || value > highest;
      for (double fill : floatingFills) {
        missing |= value == fill;
      }
      if (missing) {
        nulls = nulls == null ? new boolean[stored.length] : nulls;
        nulls[i] = true;
      }
    }
    return nulls;
  }

  private void addInteger(ColumnBuilder column, long stored) {
    double value =
        element.kind() == Element.Kind.UNSIGNED && stored < 0
            ? UnsignedLong.fromLongBits(stored).doubleValue()
            : (double) stored;
    if (value < lowest || value > highest || Longs.contains(integerFills, stored)) {
      column.addNull();
    } else if (!whole) {
      column.addDouble((value * scale + offset) / divisor);
    } else if (type.kind() == ColumnType.Kind.DECIMAL) {
      BigInteger exact =
          element.kind() == Element.Kind.UNSIGNED
              ? UnsignedLong.fromLongBits(stored).bigIntegerValue()
              : BigInteger.valueOf(stored);
      Values.add(column, type, new BigDecimal(exact.add(wholeOffset)));
    } else {
      column.addLong(
          element.kind() == Element.Kind.BOOLEAN
              ? Long.signum(stored)
              : stored + wholeOffset.longValue());
    }
  }
}
