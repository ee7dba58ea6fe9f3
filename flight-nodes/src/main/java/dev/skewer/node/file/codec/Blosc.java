package dev.skewer.node.file.codec;

import dev.skewer.node.file.Compression;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * Blosc, the usual compressor of Zarr 2. After a header of 16 bytes comes a table of blocks; each
 * was shuffled by bytes or bits, perhaps split into one stream for each byte of an element, and
 * packed by another codec.
 */
public final class Blosc {
  private static final int BYTE_SHUFFLE = 1;
  private static final int STORED = 2;
  private static final int BIT_SHUFFLE = 4;
  private static final int UNSPLIT = 16;

  private Blosc() {}

  public static byte[] unpack(byte[] packed, int most) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(packed).order(ByteOrder.LITTLE_ENDIAN);
    int flags = packed[2] & 0xff;
    int size = packed[3] & 0xff;
    int total = in.getInt(4);
    int blockBytes = in.getInt(8);
    if (total < 0
        || total > most
        || blockBytes < 1
        || size == 0
        || in.getInt(12) != packed.length) {
      throw new EOFException();
    } else if ((flags & STORED) != 0) {
      return Arrays.copyOfRange(packed, 16, packed.length);
    }
    ByteBuffer out = ByteBuffer.allocate(total);
    for (int number = 0; out.hasRemaining(); number++) {
      ByteBuffer block = ByteBuffer.allocate(Math.min(blockBytes, out.remaining()));
      boolean split =
          (flags & UNSPLIT) == 0
              && block.capacity() == blockBytes
              && size <= 16
              && blockBytes / size >= 128;
      int streamBytes = block.capacity() / (split ? size : 1);
      for (int at = in.getInt(16 + 4 * number); block.hasRemaining(); at += 4 + in.getInt(at)) {
        byte[] stream = stream(flags >> 5, packed, at + 4, in.getInt(at), streamBytes);
        if (stream.length != streamBytes) {
          throw new EOFException();
        }
        block.put(stream);
      }
      if ((flags & BYTE_SHUFFLE) != 0) {
        out.put(unshuffle(block.array(), size));
      } else {
        out.put((flags & BIT_SHUFFLE) != 0 ? unshuffleBits(block.array(), size) : block.array());
      }
    }
    return out.array();
  }

  private static byte[] stream(int codec, byte[] packed, int from, int length, int size)
      throws IOException {
    Objects.checkFromIndexSize(from, length, packed.length);
    if (length == size) {
      return Arrays.copyOfRange(packed, from, from + length);
    }
    return codec == 0
        ? lz(ByteBuffer.wrap(packed, from, length), size, true)
        : List.of(Compression.LZ4, Compression.SNAPPY, Compression.ZLIB, Compression.ZSTD)
            .get(codec - 1)
            .unpack(packed, from, length, size);
  }

  /** Unpacks LZF, from which Blosc's own codec descends, into no more than {@code most} bytes. */
  public static byte[] unpackLzf(byte[] packed, int most) {
    return lz(ByteBuffer.wrap(packed), most, false);
  }

  /**
   * A control byte below 32 starts literals, and any other a copy from earlier. If {@code
   * extended}, copies may be longer and reach further, as in Blosc.
   */
  private static byte[] lz(ByteBuffer in, int size, boolean extended) {
    byte[] out = new byte[size];
    int at = 0;
    for (int control = in.get() & 31; ; control = in.get() & 0xff) {
      if (control < 32) {
        in.get(out, at, control + 1);
        at += control + 1;
      } else {
        int length = (control >> 5) + 2;
        for (int more = length == 9 ? 255 : 0; more == 255; ) {
          more = in.get() & 0xff;
          length += more;
          more = extended ? more : 0;
        }
        int distance = ((control & 31) << 8) + (in.get() & 0xff);
        distance += extended && distance == 8191 ? in.getShort() & 0xffff : 0;
        for (; length > 0; length--, at++) {
          out[at] = out[at - distance - 1];
        }
      }
      if (!in.hasRemaining()) {
        return at == size ? out : Arrays.copyOf(out, at);
      }
    }
  }

  public static byte[] unshuffle(byte[] shuffled, int size) {
    byte[] plain = new byte[shuffled.length];
    int count = shuffled.length / size;
    System.arraycopy(shuffled, count * size, plain, count * size, shuffled.length % size);
    int place = 0;
    // Four places at a time take a quarter of the passes through memory.
    for (; place + 4 <= size; place += 4) {
      weave(shuffled, place * count, count, plain, place, size);
    }
    for (; place < size; place++) {
      for (int i = 0; i < count; i++) {
        plain[i * size + place] = shuffled[place * count + i];
      }
    }
    return plain;
  }

  private static void weave(byte[] rows, int first, int count, byte[] plain, int place, int size) {
    for (int from = first, to = place; from < first + count; from++, to += size) {
      plain[to] = rows[from];
      plain[to + 1] = rows[from + count];
      plain[to + 2] = rows[from + 2 * count];
      plain[to + 3] = rows[from + 3 * count];
    }
  }

  public static byte[] unshuffleBits(byte[] shuffled, int size) {
    int count = shuffled.length / size;
    if (count % 8 != 0) {
      return shuffled;
    }
    byte[] plain = shuffled.clone();
    Arrays.fill(plain, 0, count * size, (byte) 0);
    for (int bit = 0; bit < 8 * size; bit++) {
      for (int i = 0; i < count; i++) {
        plain[i * size + bit / 8] |=
            (byte) (((shuffled[bit * (count / 8) + i / 8] >> (i % 8)) & 1) << (bit % 8));
      }
    }
    return plain;
  }
}
