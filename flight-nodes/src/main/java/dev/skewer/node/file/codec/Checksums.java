package dev.skewer.node.file.codec;

import dev.skewer.node.file.DataFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.zip.Checksum;

/** Checks a chunk against the four bytes that it has at one end, and gives it without them. */
public final class Checksums {
  private static final int FLETCHER_MODULUS = 65_535;

  private Checksums() {}

  public static byte[] checked(byte[] bytes, Checksum sum, boolean atStart) {
    int from = atStart ? 4 : 0;
    sum.update(bytes, from, bytes.length - 4);
    return without(bytes, from, (int) sum.getValue() == stored(bytes, atStart));
  }

  public static byte[] checkedByLookup3(byte[] bytes) {
    return without(bytes, 0, lookup3(bytes, bytes.length - 4) == stored(bytes, false));
  }

  /** HDF5 before 1.6.3 swapped the bytes within each half. */
  public static byte[] checkedByFletcher32(byte[] bytes) {
    int length = bytes.length - 4;
    long low = 0;
    long high = 0;
    for (int at = 0; at < length; at += 2) {
      low += (bytes[at] & 0xff) << 8 | (at + 1 < length ? bytes[at + 1] & 0xff : 0);
      high += low;
      if ((at & 0xffff) == 0) {
        low %= FLETCHER_MODULUS;
        high %= FLETCHER_MODULUS;
      }
    }
    int stored = stored(bytes, false);
    boolean right = false;
    for (int sum : new int[] {stored, Integer.rotateLeft(Integer.reverseBytes(stored), 16)}) {
      right |=
          (low - (sum & 0xffff)) % FLETCHER_MODULUS == 0
              && (high - (sum >>> 16)) % FLETCHER_MODULUS == 0;
    }
    return without(bytes, 0, right);
  }

  private static int stored(byte[] bytes, boolean atStart) {
    return ByteBuffer.wrap(bytes)
        .order(ByteOrder.LITTLE_ENDIAN)
        .getInt(atStart ? 0 : bytes.length - 4);
  }

  private static byte[] without(byte[] bytes, int from, boolean right) {
    if (!right) {
      throw DataFile.damaged("a chunk is damaged: its checksum is wrong");
    }
    return Arrays.copyOfRange(bytes, from, from + bytes.length - 4);
  }

  /**
   * Bob Jenkins's hash of the first {@code length} bytes, with which HDF5 guards its own
   * structures.
   */
  public static int lookup3(byte[] bytes, int length) {
    IntBuffer words =
        ByteBuffer.allocate(length + 12)
            .order(ByteOrder.LITTLE_ENDIAN)
            .put(bytes, 0, length)
            .rewind()
            .asIntBuffer();
    int[] state = new int[3];
    Arrays.fill(state, 0xdeadbeef + length);
    for (int left = length; left > 0; left -= 12) {
      Arrays.setAll(state, i -> state[i] + words.get());
      int[] turns =
          left > 12 ? new int[] {4, 6, 8, 16, 19, 4} : new int[] {14, 11, 25, 16, 4, 14, 24};
      for (int step = 0; step < turns.length; step++) {
        int first = step % 3;
        int second = (step + 1) % 3;
        int third = (step + 2) % 3;
        if (left > 12) {
          state[first] =
              (state[first] - state[third]) ^ Integer.rotateLeft(state[third], turns[step]);
          state[third] += state[second];
        } else {
          state[third] =
              (state[third] ^ state[second]) - Integer.rotateLeft(state[second], turns[step]);
        }
      }
    }
    return state[2];
  }
}
