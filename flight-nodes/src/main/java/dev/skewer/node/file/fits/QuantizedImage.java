package dev.skewer.node.file.fits;

import com.google.common.base.Strings;
import com.google.common.math.IntMath;
import dev.skewer.node.file.Compression;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.grid.Box;
import java.io.IOException;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import nom.tam.fits.Header;
import nom.tam.fits.compression.algorithm.api.ICompressOption;
import nom.tam.fits.compression.algorithm.api.ICompressorControl;
import nom.tam.fits.compression.provider.CompressorProvider;
import nom.tam.image.compression.hdu.CompressedImageHDU;

/**
 * A tile-compressed image of floating-point numbers, which were scaled to integers tile by tile, as
 * section 10.2 of the FITS standard describes. The library unpacks the integers, but it is not left
 * to scale them back, for without dithering it would put every pixel half a step too high.
 */
final class QuantizedImage {
  private static final int RANDOM_COUNT = 10_000;

  /** Under SUBTRACTIVE_DITHER_2, this integer stands for exactly zero. */
  private static final int ZERO = -2_147_483_646;

  /** The standard's fixed sequence, by the generator of Park and Miller. */
  private static final double[] RANDOM =
      LongStream.iterate(16_807, seed -> seed * 16_807 % Integer.MAX_VALUE)
          .limit(RANDOM_COUNT)
          .mapToDouble(seed -> (float) ((double) seed / Integer.MAX_VALUE))
          .toArray();

  private final CompressedImageHDU table;
  private final Header header;
  private final Element pixel;
  private final int[] shape;
  private final int[] tile;

  QuantizedImage(CompressedImageHDU table) {
    this.table = table;
    this.header = table.getHeader();
    this.pixel = Element.bigEndian(Element.Kind.FLOAT, -header.getIntValue("ZBITPIX") / 8);
    int rank = header.getIntValue("ZNAXIS");
    this.shape =
        IntStream.range(0, rank).map(d -> header.getIntValue("ZNAXIS" + (rank - d))).toArray();
    this.tile =
        IntStream.range(0, rank)
            .map(d -> header.getIntValue("ZTILE" + (rank - d), d == rank - 1 ? shape[d] : 1))
            .toArray();
  }

  static boolean holds(CompressedImageHDU table) {
    return table.getHeader().getIntValue("ZBITPIX") < 0
        && (table.findColumn("ZSCALE") >= 0 || table.getHeader().containsKey("ZSCALE"));
  }

  /** The pixels, as a plain image has them. */
  byte[] unpack() throws IOException {
    byte[] image = new byte[Box.bytes(shape, pixel.size())];
    long[] strides = Box.strides(shape, pixel.size());
    int[] tiles =
        IntStream.range(0, shape.length)
            .map(d -> IntMath.divide(shape[d], tile[d], RoundingMode.CEILING))
            .toArray();
    int[] index = new int[shape.length];
    int row = 0;
    do {
      int[] lengths =
          IntStream.range(0, shape.length)
              .map(d -> Math.min(tile[d], shape[d] - index[d] * tile[d]))
              .toArray();
      ByteBuffer pixels = ByteBuffer.wrap(tile(row++, lengths));
      int[] at = new int[shape.length];
      do {
        long start =
            IntStream.range(0, shape.length)
                .mapToLong(d -> ((long) index[d] * tile[d] + at[d]) * strides[d])
                .sum();
        pixels.get(image, (int) start, lengths[shape.length - 1] * pixel.size());
      } while (Box.advance(at, lengths, shape.length - 1));
    } while (Box.advance(index, tiles, shape.length));
    return image;
  }

  /** A tile that could not be scaled, such as one of a single value, is only gzipped. */
  private byte[] tile(int row, int[] lengths) throws IOException {
    byte[] packed = (byte[]) cell(row, "COMPRESSED_DATA");
    int bytes = Box.bytes(lengths, pixel.size());
    if (packed.length == 0) {
      byte[] gzipped = (byte[]) cell(row, "GZIP_COMPRESSED_DATA");
      return Compression.GZIP.unpack(gzipped, 0, gzipped.length, bytes);
    }
    String method = Strings.nullToEmpty(header.getStringValue("ZQUANTIZ"));
    double scale = number(row, "ZSCALE");
    double zero = number(row, "ZZERO");
    double blank = number(row, "ZBLANK");
    int seed = Math.floorMod(row + header.getIntValue("ZDITHER0", 1) - 1, RANDOM_COUNT);
    int next = (int) ((float) RANDOM[seed] * 500);
    ByteBuffer out = ByteBuffer.allocate(bytes);
    for (int stored : integers(packed, lengths)) {
      double value =
          (method.startsWith("SUBTRACTIVE") ? stored - RANDOM[next] + 0.5 : stored) * scale + zero;
      value = stored == ZERO && method.equals("SUBTRACTIVE_DITHER_2") ? 0 : value;
      pixel.putNumber(out, stored == blank ? Double.NaN : value);
      if (++next == RANDOM_COUNT) {
        seed = (seed + 1) % RANDOM_COUNT;
        next = (int) ((float) RANDOM[seed] * 500);
      }
    }
    return out.array();
  }

  private int[] integers(byte[] packed, int[] lengths) {
    ICompressorControl codec =
        CompressorProvider.findCompressorControl(
            null, header.getStringValue("ZCMPTYPE"), int.class);
    IntBuffer integers = IntBuffer.allocate(Box.bytes(lengths, 1));
    int width = lengths[lengths.length - 1];
    ICompressOption option = codec.option();
    option.getCompressionParameters().getValuesFromHeader(header);
    codec.decompress(
        ByteBuffer.wrap(packed),
        integers,
        option.setTileWidth(width).setTileHeight(integers.capacity() / width));
    return integers.array();
  }

  private Object cell(int row, String column) {
    return table.getElement(row, table.findColumn(column));
  }

  /** From the tile's row or, if all tiles share it, from the header; NaN if neither has it. */
  private double number(int row, String name) {
    return table.findColumn(name) >= 0
        ? table.getData().getDouble(row, table.findColumn(name))
        : header.getDoubleValue(name, Double.NaN);
  }
}
