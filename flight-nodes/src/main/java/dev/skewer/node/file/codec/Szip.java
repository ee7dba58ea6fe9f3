package dev.skewer.node.file.codec;

import com.google.common.base.Preconditions;
import com.google.common.math.IntMath;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * HDF5's szip, which is the adaptive Rice coding of CCSDS 121.0. A scan line is cut into blocks,
 * and each names the code that suits it. The samples are mostly differences from the one before.
 */
public final class Szip {
  private static final int HIGHEST_BYTE_FIRST = 16;
  private static final int DIFFERENCES = 32;

  /** As a count of blocks of zeros, this means all that are left of a segment of 64. */
  private static final int REST_OF_SEGMENT = 5;

  private final BitReader in;
  private final int bits;
  private final int blockSize;
  private final boolean differences;
  private final long[] line;
  private int filled;

  private Szip(byte[] packed, int bits, int blockSize, int lineSize, boolean differences) {
    this.in = new BitReader(packed, Integer.BYTES);
    this.bits = bits;
    this.blockSize = blockSize;
    this.differences = differences;
    this.line = new long[IntMath.divide(lineSize, blockSize, RoundingMode.CEILING) * blockSize];
  }

  /**
   * The settings are HDF5's: the options, the pixels in a block, the bits in a pixel, and the
   * pixels in a line.
   */
  public static byte[] unpack(byte[] packed, int[] settings, int most) {
    int size =
        Limits.check(
            ByteBuffer.wrap(packed).order(ByteOrder.LITTLE_ENDIAN).getInt(),
            most,
            "bytes in a chunk");
    int lineSize = Limits.check(settings[3], 1 << 16, "pixels in a line");
    Preconditions.checkArgument(
        lineSize > 0 && settings[1] > 0 && settings[1] <= 64, "the settings of szip are unsound");
    // Wide pixels are coded as bytes: all the first ones, then all the second, and so on.
    boolean byBytes = settings[2] == 32 || settings[2] == 64;
    int bits = byBytes ? 8 : settings[2];
    Element sample =
        new Element(
            Element.Kind.UNSIGNED,
            IntMath.ceilingPowerOfTwo((bits + 7) / 8),
            (settings[0] & HIGHEST_BYTE_FIRST) != 0
                ? ByteOrder.BIG_ENDIAN
                : ByteOrder.LITTLE_ENDIAN);
    Szip decoder = new Szip(packed, bits, settings[1], lineSize, (settings[0] & DIFFERENCES) != 0);
    ByteBuffer out = ByteBuffer.allocate(size).order(sample.order());
    while (out.remaining() >= sample.size()) {
      int count = Math.min(lineSize, out.remaining() / sample.size());
      decoder.readLine(count);
      for (int i = 0; i < count; i++) {
        sample.putInteger(out, decoder.line[i]);
      }
    }
    return byBytes ? Blosc.unshuffle(out.array(), settings[2] / 8) : out.array();
  }

  private void readLine(int count) {
    filled = 0;
    while (filled < count) {
      readBlock();
    }
    long max = (1L << bits) - 1;
    for (int i = 1; differences && i < count; i++) {
      long before = line[i - 1];
      long step = (line[i] + 1) >> 1;
      // Differences alternate in sign, for as long as both signs stay in range.
      if (step <= Math.min(before, max - before)) {
        line[i] = line[i] % 2 == 0 ? before + step : before - step;
      } else if (before > max / 2) {
        line[i] = max - line[i];
      }
    }
  }

  private void readBlock() {
    int codeBits = Math.max(3, IntMath.log2(bits, RoundingMode.CEILING));
    int code = (int) in.take(codeBits);
    boolean inPairs = code == 0 && in.take(1) == 1;
    int block = filled / blockSize;
    int end = filled + blockSize;
    if (differences && filled == 0) {
      line[filled++] = in.take(bits);
    }
    if (inPairs) {
      readPairs(end);
    } else if (code == 0) {
      int count = in.zeros() + 1;
      int given = count > REST_OF_SEGMENT ? count - 1 : count;
      end =
          blockSize
              * (block
                  + (count == REST_OF_SEGMENT
                      ? Math.min(line.length / blockSize - block, 64 - block % 64)
                      : given));
      Arrays.fill(line, filled, end, 0);
    } else {
      boolean plain = code == (1 << codeBits) - 1;
      for (int i = filled; i < end; i++) {
        line[i] = plain ? in.take(bits) : (long) in.zeros() << (code - 1);
      }
      for (int i = filled; i < end && !plain; i++) {
        line[i] |= in.take(code - 1);
      }
    }
    filled = end;
  }

  /**
   * Two small samples are coded as one number, which counts along the diagonals of their square.
   */
  private void readPairs(int end) {
    for (int i = filled & ~1; i < end; i += 2) {
      int second = in.zeros();
      int sum = 0;
      while (second > sum) {
        second -= ++sum;
      }
      line[i] = i < filled ? line[i] : sum - second;
      line[i + 1] = second;
    }
  }
}
