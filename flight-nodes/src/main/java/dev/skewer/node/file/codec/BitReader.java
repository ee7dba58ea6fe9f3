package dev.skewer.node.file.codec;

/** Reads bits from bytes, the highest first. */
public final class BitReader {
  private final byte[] bytes;
  private long position;

  public BitReader(byte[] bytes, int firstByte) {
    this.bytes = bytes;
    this.position = 8L * firstByte;
  }

  /** The number in the next {@code count} bits. */
  public long take(int count) {
    long value = 0;
    for (int left = count; left > 0; ) {
      int spare = 8 - (int) (position & 7);
      int taken = Math.min(spare, left);
      value =
          value << taken | ((bytes[(int) (position >> 3)] >> (spare - taken)) & ((1 << taken) - 1));
      position += taken;
      left -= taken;
    }
    return value;
  }

  /** How many zeros come before the next one, which is passed too. */
  public int zeros() {
    int count = 0;
    while (take(1) == 0) {
      count++;
    }
    return count;
  }
}
