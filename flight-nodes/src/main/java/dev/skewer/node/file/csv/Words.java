package dev.skewer.node.file.csv;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Looks at eight bytes of text at once, as a long whose lowest byte is the first. */
final class Words {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long ONES = 0x0101010101010101L;
  private static final long LOW_BITS = 0x7f7f7f7f7f7f7f7fL;

  private Words() {}

  static long at(byte[] bytes, int position) {
    return (long) LONGS.get(bytes, position);
  }

  /** Sets the top bit of each byte that is {@code wanted}. */
  static long matches(long word, int wanted) {
    long differences = word ^ (ONES * wanted);
    return ~(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
  }

  /** The position of the first byte that has a bit set, or 8. */
  static int first(long marks) {
    return Long.numberOfTrailingZeros(marks) >>> 3;
  }

  /** How many digits the word starts with. */
  static int leadingDigits(long word) {
    long values = word ^ (ONES * '0');
    // Adding 118 reaches a byte's top bit from 10 on.
    return first((((values & LOW_BITS) + ONES * 118) | values) & ~LOW_BITS);
  }

  /** The number in the first {@code count} bytes, which are one to eight digits. */
  static long number(long word, int count) {
    long digits = (word & (ONES * 15)) << (Long.SIZE - Byte.SIZE * count);
    long pairs = (digits * 10 + (digits >>> 8)) & 0x00ff00ff00ff00ffL;
    long fours = (pairs * 100 + (pairs >>> 16)) & 0x0000ffff0000ffffL;
    return (fours * 10_000 + (fours >>> 32)) & 0xffffffffL;
  }
}
