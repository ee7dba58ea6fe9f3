package dev.skewer.node.file.parquet;

import com.google.common.base.Preconditions;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.file.Limits;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Parquet's three delta encodings. Integers are stored as the first value and then blocks of
 * differences. Each block gives its least difference, and packs what each difference has beyond
 * that: 7, 5, 3, 1, 2 is the value 7, the least difference -2, and the remainders 0, 0, 0, 3.
 */
final class Deltas {
  private Deltas() {}

  /** Reads DELTA_BINARY_PACKED. If {@code narrow}, the sums wrap around as 32-bit integers do. */
  static long[] integers(ByteBuffer data, int count, boolean narrow) {
    long blockSize = RunLengths.varint(data);
    long miniblocks = RunLengths.varint(data);
    long total = RunLengths.varint(data);
    Preconditions.checkArgument(
        total == count
            && miniblocks > 0
            && blockSize > 0
            && blockSize <= Integer.MAX_VALUE
            && miniblocks <= blockSize
            && blockSize % (8 * miniblocks) == 0,
        "a header of differences is unsound");
    int miniblockSize = (int) (blockSize / miniblocks);
    long[] values = new long[count];
    values[0] = zigzag(data);
    for (int done = 1; done < count; ) {
      long least = zigzag(data);
      ByteBuffer widths = PageValues.take(data, miniblocks);
      while (done < count && widths.hasRemaining()) {
        int bits = widths.get();
        Preconditions.checkArgument(
            bits >= 0 && bits <= Long.SIZE, "differences have %s bits", bits);
        int wanted = Math.min(miniblockSize, count - done);
        long needed = ((long) wanted * bits + 7) / 8;
        // Some writers leave out the padding of a page's last miniblock.
        long padded = Math.min(data.remaining(), (long) miniblockSize * bits / 8);
        ByteBuffer packed = PageValues.take(data, Math.max(needed, padded));
        addUp(packed.array(), packed.arrayOffset(), bits, least, values, done, wanted);
        done += wanted;
      }
    }
    if (narrow) {
      Arrays.setAll(values, i -> (int) values[i]);
    }
    return values;
  }

  private static void addUp(
      byte[] bytes, int start, int bits, long least, long[] values, int first, int count) {
    long bit = 0;
    for (int i = first; i < first + count; i++) {
      long remainder = 0;
      for (int got = 0; got < bits; ) {
        int within = (int) (bit & 7);
        int taken = Math.min(8 - within, bits - got);
        remainder |= ((bytes[start + (int) (bit >> 3)] >> within) & ((1L << taken) - 1)) << got;
        got += taken;
        bit += taken;
      }
      values[i] = values[i - 1] + least + remainder;
    }
  }

  private static long zigzag(ByteBuffer data) {
    long coded = RunLengths.varint(data);
    return (coded >>> 1) ^ -(coded & 1);
  }

  /** Reads DELTA_LENGTH_BYTE_ARRAY: all the lengths, and then all the bytes. */
  static BytesColumn lengthsThenBytes(ByteBuffer data, int count) {
    long[] lengths = integers(data, count, true);
    int[] offsets = new int[count + 1];
    for (int row = 0; row < count; row++) {
      if (lengths[row] < 0 || lengths[row] > data.remaining() - offsets[row]) {
        throw new BufferUnderflowException();
      }
      offsets[row + 1] = offsets[row] + (int) lengths[row];
    }
    byte[] bytes = new byte[offsets[count]];
    data.get(bytes);
    return new BytesColumn(bytes, offsets, count, null);
  }

  /** Reads DELTA_BYTE_ARRAY: how much each value shares with the one before, and then the rest. */
  static BytesColumn prefixesThenSuffixes(ByteBuffer data, int count) {
    long[] prefixes = integers(data, count, true);
    BytesColumn suffixes = lengthsThenBytes(data, count);
    int[] offsets = new int[count + 1];
    for (int row = 0; row < count; row++) {
      int before = row == 0 ? 0 : offsets[row] - offsets[row - 1];
      Preconditions.checkArgument(
          prefixes[row] >= 0 && prefixes[row] <= before,
          "a prefix is longer than the value before it");
      offsets[row + 1] =
          Limits.check(
              offsets[row] + prefixes[row] + suffixes.length(row),
              Limits.CHUNK_BYTES,
              "bytes in a page");
    }
    byte[] bytes = new byte[offsets[count]];
    for (int row = 0; row < count; row++) {
      int shared = (int) prefixes[row];
      System.arraycopy(bytes, offsets[Math.max(0, row - 1)], bytes, offsets[row], shared);
      System.arraycopy(
          suffixes.data(),
          suffixes.offsets()[row],
          bytes,
          offsets[row] + shared,
          suffixes.length(row));
    }
    return new BytesColumn(bytes, offsets, count, null);
  }
}
