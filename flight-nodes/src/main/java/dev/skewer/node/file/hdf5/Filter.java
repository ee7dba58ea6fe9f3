package dev.skewer.node.file.hdf5;

import com.google.common.base.Ascii;
import com.google.common.base.Preconditions;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Compression;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.codec.BitReader;
import dev.skewer.node.file.codec.Blosc;
import dev.skewer.node.file.codec.Checksums;
import dev.skewer.node.file.codec.Szip;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * One of the steps that a dataset's chunks have gone through, with the number that the HDF Group
 * has registered for it.
 */
record Filter(int id, String name, int[] settings) {
  private static final int SCALE_OFFSET_HEAD_BYTES = 21;

  /** In the order in which they were applied. */
  static List<Filter> readAll(Fields in) {
    int version = in.small(1);
    int count = in.small(1);
    in.skip(version == 1 ? 6 : 0);
    List<Filter> filters = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      int id = in.small(2);
      int nameBytes = version == 1 || id >= 256 ? in.small(2) : 0;
      int[] settings = new int[in.skip(2).small(2)];
      String name =
          Element.bigEndian(Element.Kind.TEXT, nameBytes)
              .text(ByteBuffer.wrap(in.take(nameBytes)), 0);
      Arrays.setAll(settings, setting -> (int) in.number(4));
      in.skip(version == 1 ? 4L * (settings.length % 2) : 0);
      filters.add(new Filter(id, id == 5 ? "N-bit" : name, settings));
    }
    return filters;
  }

  /** Gives no more than {@code most} bytes. */
  byte[] undo(byte[] bytes, int most) throws IOException {
    // N-bit does nothing to values of full width, and the filters that only round need no undoing.
    if ((id == 5 && settings[1] != 0) || Set.of(32022, 32023, 37373).contains(id)) {
      return bytes;
    }
    return switch (id) {
      case 1 -> Compression.ZLIB.unpack(bytes, 0, bytes.length, most);
      case 2 -> Blosc.unshuffle(bytes, settings[0]);
      case 3 -> Checksums.checkedByFletcher32(bytes);
      case 4 -> Szip.unpack(bytes, settings, most);
      case 6 -> undoScaleOffset(bytes, most);
      case 307 -> Compression.BZIP2.unpack(bytes, 0, bytes.length, most);
      case 32000 -> Blosc.unpackLzf(bytes, most);
      case 32001 -> Blosc.unpack(bytes, most);
      case 32004 -> undoLz4(ByteBuffer.wrap(bytes), most);
      case 32008 -> undoBitShuffle(ByteBuffer.wrap(bytes), most);
      case 32015 -> Compression.ZSTD.unpack(bytes, 0, bytes.length, most);
      default ->
          throw SqlState.NOT_SUPPORTED.error(
              "it is packed with HDF5's filter %d%s, which Skewer does not have; pack it anew, as with h5repack -f GZIP=4 or nccopy -d 4",
              id, name.isEmpty() ? "" : " (" + Ascii.truncate(name, 40, "...") + ")");
    };
  }

  /**
   * The whole size and the size of a block come first, and then each block after its own. One that
   * would not shrink is left as it is.
   */
  private static byte[] undoLz4(ByteBuffer in, int most) throws IOException {
    ByteBuffer out = ByteBuffer.allocate(Limits.check(in.getLong(), most, "bytes in a chunk"));
    int blockBytes = in.getInt();
    while (out.hasRemaining()) {
      int size = Math.min(blockBytes, out.remaining());
      byte[] packed = take(in, in.getInt());
      out.put(
          packed.length == size ? packed : Compression.LZ4.unpack(packed, 0, packed.length, size));
    }
    return out.array();
  }

  /**
   * Blocks of a multiple of eight values are shuffled and perhaps packed. The last few values are
   * left as they are.
   */
  private byte[] undoBitShuffle(ByteBuffer in, int most) throws IOException {
    int size = settings[2];
    int codec = settings.length > 4 ? settings[4] : 0;
    ByteBuffer out =
        ByteBuffer.allocate(
            Limits.check(codec == 0 ? in.remaining() : in.getLong(), most, "bytes in a chunk"));
    int usualValues =
        settings.length > 3 && settings[3] > 0 ? settings[3] : Math.max(128, (8192 / size) & ~7);
    int blockBytes = codec == 0 ? usualValues * size : in.getInt();
    Preconditions.checkArgument(blockBytes > 0, "a block has %s bytes", blockBytes);
    while (out.remaining() >= 8 * size) {
      int bytes = Math.min(blockBytes, ((out.remaining() / size) & ~7) * size);
      byte[] block = take(in, codec == 0 ? bytes : in.getInt());
      out.put(
          Blosc.unshuffleBits(
              codec == 0
                  ? block
                  : (codec == 2 ? Compression.LZ4 : Compression.ZSTD)
                      .unpack(block, 0, block.length, bytes),
              size));
    }
    return out.put(take(in, out.remaining())).array();
  }

  private static byte[] take(ByteBuffer in, int length) {
    Objects.checkFromIndexSize(0, length, in.remaining());
    byte[] bytes = new byte[length];
    in.get(bytes);
    return bytes;
  }

  /**
   * Each value is stored as its distance from the least, in as few bits as the greatest needs. A
   * floating-point one is first multiplied by a power of ten. All ones stand for the fill value.
   */
  private byte[] undoScaleOffset(byte[] bytes, int most) {
    boolean floating = settings[3] == 1;
    Element element =
        new Element(
            floating ? Element.Kind.FLOAT : Element.Kind.SIGNED,
            settings[4],
            settings[6] == 0 ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
    if (!floating && settings[1] == 8 * element.size()) {
      return bytes;
    }
    ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    int bits = in.getInt(0);
    long fill =
        settings[7] == 0
            ? 0
            : Integer.toUnsignedLong(settings[8])
                | (long) (element.size() == 8 ? settings[9] : 0) << 32;
    double factor = Math.pow(10, settings[1]);
    BitReader distances = new BitReader(bytes, SCALE_OFFSET_HEAD_BYTES);
    ByteBuffer out =
        ByteBuffer.allocate(
                Limits.check((long) settings[2] * element.size(), most, "bytes in a chunk"))
            .order(element.order());
    while (out.hasRemaining()) {
      long distance = bits == 8 * element.size() ? 0 : distances.take(bits);
      if (bits == 8 * element.size()) {
        element.putInteger(out, element.integer(in, SCALE_OFFSET_HEAD_BYTES + out.position()));
      } else if (settings[7] != 0 && distance == (1L << bits) - 1) {
        element.putInteger(out, fill);
      } else if (floating) {
        element.putNumber(
            out,
            element.size() == 8
                ? (double) distance / factor + in.getDouble(5)
                : (float) distance / (float) factor + in.getFloat(5));
      } else {
        element.putInteger(out, distance + in.getLong(5));
      }
    }
    return out.array();
  }
}
