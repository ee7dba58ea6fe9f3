package dev.skewer.node.file.parquet;

import com.google.common.base.Preconditions;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Parquet's hybrid of run lengths and bit packing, which holds dictionary indexes and the flags for
 * NULL. Each run starts with a number. If that is even, half of it says how often the one value
 * that follows is repeated. If it is odd, half of it says how many groups of eight packed values
 * follow. At three bits a value, the bytes {@code 20, 5} are ten fives.
 */
final class RunLengths {
  /** A repeated value gets a run of its own from this length on. */
  private static final int MIN_RUN = 32;

  private RunLengths() {}

  /** Reads {@code count} values of {@code bits} bits each. */
  static int[] decode(ByteBuffer data, int bits, int count) {
    Preconditions.checkArgument(bits >= 0 && bits <= Integer.SIZE, "values have %s bits", bits);
    int[] values = new int[count];
    for (int done = 0; done < count; ) {
      long header = varint(data);
      long length = header >>> 1;
      Preconditions.checkArgument(
          length > 0 && length <= Integer.MAX_VALUE, "a run has %s values", length);
      if ((header & 1) == 0) {
        int value = 0;
        for (int shift = 0; shift < bits; shift += 8) {
          value |= (data.get() & 0xff) << shift;
        }
        int end = (int) Math.min(count, done + length);
        Arrays.fill(values, done, end, value);
        done = end;
      } else {
        // Some writers leave out the padding of the last group.
        int wanted = (int) Math.min(count - done, 8 * length);
        ByteBuffer packed = PageValues.take(data, ((long) wanted * bits + 7) / 8);
        unpack(packed.array(), packed.arrayOffset(), bits, values, done, done + wanted);
        done += wanted;
      }
    }
    return values;
  }

  private static void unpack(byte[] bytes, int start, int bits, int[] values, int from, int to) {
    long mask = (1L << bits) - 1;
    long window = 0;
    int held = 0;
    int at = start;
    for (int i = from; i < to; i++) {
      for (; held < bits; held += 8) {
        window |= (bytes[at++] & 0xffL) << held;
      }
      values[i] = (int) (window & mask);
      window >>>= bits;
      held -= bits;
    }
  }

  /** Reads the definition levels of a flat column as flags for NULL, or null if no row is NULL. */
  static boolean @Nullable [] nulls(ByteBuffer levels, int rows) {
    ByteBuffer firstRun = levels.duplicate();
    if (varint(firstRun) == 2L * rows && firstRun.get() == 1) {
      return null;
    }
    int[] defined = decode(levels, 1, rows);
    boolean[] nulls = new boolean[rows];
    int all = 1;
    for (int row = 0; row < rows; row++) {
      nulls[row] = defined[row] == 0;
      all &= defined[row];
    }
    return all == 1 ? null : nulls;
  }

  /** Reads a number that is written seven bits to a byte, the lowest bits first. */
  static long varint(ByteBuffer data) {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = data.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new IllegalArgumentException("a number has more than 64 bits");
  }

  /** The most bytes that {@link #encode} writes. */
  static int maxBytes(int bits, int count) {
    return (int) ((count + 8L) * bits / 8) + (count / MIN_RUN + 2) * 14;
  }

  /** Writes {@code values[from]} up to {@code values[to]}. */
  static void encode(int[] values, int from, int to, int bits, ByteBuffer out) {
    int unwritten = from;
    // Packed values come in eights, so a run can start only a multiple of eight after the last.
    for (int start = from; start + MIN_RUN <= to; ) {
      int end = start + 1;
      while (end < to && values[end] == values[start]) {
        end++;
      }
      if (end - start < MIN_RUN) {
        start += 8;
        continue;
      }
      pack(values, unwritten, start, bits, out);
      repeat(values[start], end - start, bits, out);
      start = end;
      unwritten = end;
    }
    pack(values, unwritten, to, bits, out);
  }

  static void repeat(int value, int count, int bits, ByteBuffer out) {
    putVarint(count << 1, out);
    for (int shift = 0; shift < bits; shift += 8) {
      out.put((byte) (value >>> shift));
    }
  }

  @SuppressWarnings("ByteBufferBackingArray") // The buffer wraps a whole array.
  private static void pack(int[] values, int from, int to, int bits, ByteBuffer out) {
    if (from == to) {
      return;
    }
    int groups = (to - from + 7) / 8;
    putVarint(groups << 1 | 1, out);
    byte[] bytes = out.array();
    int at = out.position();
    long window = 0;
    int held = 0;
    for (int i = from; i < from + 8 * groups; i++) {
      window |= (i < to ? (long) values[i] : 0) << held;
      for (held += bits; held >= 8; held -= 8) {
        bytes[at++] = (byte) window;
        window >>>= 8;
      }
    }
    out.position(at);
  }

  private static void putVarint(int value, ByteBuffer out) {
    int rest = value;
    for (; rest >= 0x80; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }
}
