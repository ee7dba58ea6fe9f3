package dev.skewer.node.data.column;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Text, binary and wide decimals, end to end in one array and ordered by their unsigned bytes. */
public final class BytesColumn extends Column {
  final byte[] data;
  final int[] offsets;

  /** Row {@code i} is {@code data[offsets[i]]} up to {@code data[offsets[i + 1]]}. */
  public BytesColumn(byte[] data, int[] offsets, int size, boolean @Nullable [] nulls) {
    super(size, nulls);
    this.data = data;
    this.offsets = offsets;
  }

  public byte[] data() {
    return data;
  }

  public int[] offsets() {
    return offsets;
  }

  public byte[] get(int row) {
    return Arrays.copyOfRange(data, offsets[row], offsets[row + 1]);
  }

  public String text(int row) {
    return new String(data, offsets[row], length(row), UTF_8);
  }

  public int length(int row) {
    return offsets[row + 1] - offsets[row];
  }

  @Override
  public Column gather(int[] rows, int count) {
    int[] starts = new int[count + 1];
    for (int i = 0; i < count; i++) {
      starts[i + 1] = ColumnBuilder.checkedLength((long) starts[i] + length(rows[i]));
    }
    byte[] gathered = new byte[starts[count]];
    for (int i = 0; i < count; i++) {
      System.arraycopy(data, offsets[rows[i]], gathered, starts[i], starts[i + 1] - starts[i]);
    }
    return new BytesColumn(gathered, starts, count, gatherNulls(rows, count));
  }

  @Override
  public int compare(int row, Column other, int otherRow) {
    BytesColumn that = (BytesColumn) other;
    return Arrays.compareUnsigned(
        data,
        offsets[row],
        offsets[row + 1],
        that.data,
        that.offsets[otherRow],
        that.offsets[otherRow + 1]);
  }

  @Override
  public long heapBytes() {
    return data.length + 4L * offsets.length + nullBytes();
  }

  @Override
  public long[] leadingBits() {
    long[] prefixes = new long[size];
    for (int row = 0; row < size; row++) {
      for (int i = 0; i < Math.min(Long.BYTES, length(row)); i++) {
        prefixes[row] |= (data[offsets[row] + i] & 0xffL) << (56 - 8 * i);
      }
      prefixes[row] ^= Long.MIN_VALUE;
    }
    return prefixes;
  }

  @Override
  long bits(int row) {
    long bits = length(row);
    for (int i = offsets[row]; i < offsets[row + 1]; i++) {
      bits = (bits ^ data[i]) * 0x100000001b3L;
    }
    return bits;
  }
}
