package dev.skewer.node.file.tiff;

import com.google.common.collect.ImmutableMap;
import com.google.common.primitives.Ints;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Compression;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.codec.BitReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;

/** The ways in which TIFF packs a block of pixels. */
final class TiffCodecs {
  static final int NONE = 1;
  static final int JPEG = 7;
  private static final int PACK_BITS = 32773;

  private static final ImmutableMap<Integer, String> LACKING =
      ImmutableMap.of(
          2,
          "CCITT",
          3,
          "CCITT",
          4,
          "CCITT",
          6,
          "JPEG",
          JPEG,
          "JPEG",
          34712,
          "JPEG 2000",
          34887,
          "LERC",
          50001,
          "WebP",
          50002,
          "JPEG XL");

  /** The codes of LZW that follow those of the single bytes. */
  private static final int CLEAR = 256;

  private static final int END = 257;
  private static final int MAX_CODES = 4096;

  private TiffCodecs() {}

  static boolean takesPredictor(int compression) {
    return compression != NONE && compression != PACK_BITS;
  }

  /** Gives no more than {@code most} bytes. */
  static byte[] unpack(int compression, byte[] packed, int most) throws IOException {
    return switch (compression) {
      case NONE -> Arrays.copyOf(packed, Math.min(most, packed.length));
      case 5 -> unpackLzw(packed, most);
      case 8, 32946 -> Compression.ZLIB.unpack(packed, 0, packed.length, most);
      case PACK_BITS -> unpackRuns(ByteBuffer.wrap(packed), most);
      case 34925 -> Compression.XZ.unpack(packed, 0, packed.length, most);
      case 50000 -> Compression.ZSTD.unpack(packed, 0, packed.length, most);
      default ->
          throw SqlState.NOT_SUPPORTED.error(
              "it is packed with %s, which Skewer does not have; pack it anew, as with gdal_translate -co COMPRESS=DEFLATE",
              LACKING.getOrDefault(compression, "TIFF's compression " + compression));
    };
  }

  /**
   * Each code stands for a stretch of the output so far: what the code before it gave, and one byte
   * more.
   */
  private static byte[] unpackLzw(byte[] packed, int most) throws IOException {
    BitReader in = new BitReader(packed, 0);
    byte[] out = new byte[most];
    int[] starts = new int[MAX_CODES + 2];
    int size = 0;
    int next = END + 1;
    for (long bitsLeft = 8L * packed.length; size < most; ) {
      int width = Ints.constrainToRange(Integer.SIZE - Integer.numberOfLeadingZeros(next), 9, 12);
      bitsLeft -= width;
      int code = bitsLeft < 0 ? END : (int) in.take(width);
      if (code == END) {
        break;
      } else if (code == CLEAR) {
        next = END + 1;
        continue;
      } else if (code >= next || next > MAX_CODES) {
        throw new IOException("a tile has a code that stands for nothing");
      }
      starts[next++] = size;
      if (code < CLEAR) {
        out[size++] = (byte) code;
      }
      for (int from = starts[code]; code > END && from <= starts[code + 1] && size < most; from++) {
        out[size++] = out[from];
      }
    }
    return size == most ? out : Arrays.copyOf(out, size);
  }

  private static byte[] unpackRuns(ByteBuffer in, int most) {
    ByteBuffer out = ByteBuffer.allocate(most);
    while (in.hasRemaining() && out.hasRemaining()) {
      int control = in.get();
      if (control >= 0) {
        IntStream.rangeClosed(0, control).forEach(unused -> out.put(in.get()));
      } else if (control > Byte.MIN_VALUE) {
        byte repeated = in.get();
        IntStream.rangeClosed(0, -control).forEach(unused -> out.put(repeated));
      }
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  /**
   * Restores one row. Predictor 2 stores each sample's difference from that of the pixel before.
   * Predictor 3 first puts the samples' highest bytes together, then the next, and takes the
   * differences of bytes.
   */
  static void undoPredictor(int predictor, ByteBuffer row, int size, int bands) {
    if (predictor > 3) {
      throw SqlState.NOT_SUPPORTED.error(
          "it uses TIFF's predictor %d, which Skewer does not have; pack it anew, as with gdal_translate",
          predictor);
    }
    Element summed = new Element(Element.Kind.SIGNED, predictor == 2 ? size : 1, row.order());
    int step = bands * summed.size();
    for (row.position(step); row.hasRemaining(); ) {
      summed.putInteger(
          row, summed.integer(row, row.position()) + summed.integer(row, row.position() - step));
    }
    if (predictor == 3) {
      byte[] planes = new byte[row.limit()];
      row.get(0, planes);
      int samples = planes.length / size;
      for (int plane = 0; plane < size; plane++) {
        int place = row.order() == ByteOrder.BIG_ENDIAN ? plane : size - 1 - plane;
        for (int sample = 0; sample < samples; sample++) {
          row.put(sample * size + place, planes[plane * samples + sample]);
        }
      }
    }
  }
}
