package dev.skewer.node.file.tiff;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.math.IntMath;
import com.google.common.primitives.Ints;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.codec.BitReader;
import dev.skewer.node.file.grid.Box;
import java.io.EOFException;
import java.io.IOException;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The pixels of one image, which are stored in blocks: tiles, or strips as wide as the image. Any
 * thread may read them.
 */
final class TiffImage {
  private static final int WIDTH = 256;
  private static final int HEIGHT = 257;
  private static final int BITS_PER_SAMPLE = 258;
  private static final int COMPRESSION = 259;
  private static final int PHOTOMETRIC = 262;
  private static final int FILL_ORDER = 266;
  private static final int STRIP_OFFSETS = 273;
  private static final int SAMPLES_PER_PIXEL = 277;
  private static final int ROWS_PER_STRIP = 278;
  private static final int STRIP_BYTES = 279;
  private static final int PLANAR = 284;
  private static final int PREDICTOR = 317;
  private static final int TILE_WIDTH = 322;
  private static final int TILE_HEIGHT = 323;
  private static final int TILE_OFFSETS = 324;
  private static final int TILE_BYTES = 325;
  private static final int SAMPLE_FORMAT = 339;
  private static final int SUBSAMPLING = 530;
  private static final int YCBCR = 6;

  /** Bands that share their blocks are read one after another, so the latest blocks are kept. */
  private static final int KEPT_BYTES = 32 << 20;

  final int width;
  final int height;
  final int bands;
  final Element element;

  private final TiffTags tags;
  private final int bits;
  private final int compression;
  private final int predictor;
  private final int blockWidth;
  private final int blockHeight;

  /** How many bands one block has. */
  private final int interleaved;

  private final double[] offsets;
  private final double[] lengths;
  private final Cache<Integer, byte[]> kept =
      CacheBuilder.newBuilder()
          .concurrencyLevel(1)
          .maximumWeight(KEPT_BYTES)
          .<Integer, byte[]>weigher((block, bytes) -> bytes.length)
          .build();

  TiffImage(TiffTags tags) throws IOException {
    this.tags = tags;
    this.width = tags.integer(WIDTH, 0);
    this.height = tags.integer(HEIGHT, 0);
    this.bands = Limits.check(tags.integer(SAMPLES_PER_PIXEL, 1), Limits.COLUMNS, "bands");
    this.bits = tags.integer(BITS_PER_SAMPLE, 1);
    this.element = elementOf(tags, bits);
    this.compression = tags.integer(COMPRESSION, TiffCodecs.NONE);
    this.predictor = TiffCodecs.takesPredictor(compression) ? tags.integer(PREDICTOR, 1) : 1;
    this.interleaved = tags.integer(PLANAR, 1) == 1 ? bands : 1;
    boolean tiled = tags.has(TILE_WIDTH);
    this.blockWidth = tags.integer(TILE_WIDTH, width);
    this.blockHeight =
        tiled
            ? tags.integer(TILE_HEIGHT, 0)
            : (int) Arrays.stream(tags.numbers(ROWS_PER_STRIP)).reduce(height, Math::min);
    this.offsets = tags.numbers(tags.has(TILE_OFFSETS) ? TILE_OFFSETS : STRIP_OFFSETS);
    this.lengths = tags.numbers(tags.has(TILE_BYTES) ? TILE_BYTES : STRIP_BYTES);
    if (Ints.min(width, height, bands, blockWidth, blockHeight) < 1
        || Math.min(offsets.length, lengths.length)
            < (long) across() * down() * (bands / interleaved)) {
      throw DataFile.damaged("the file is damaged: its tags do not describe a whole image");
    }
  }

  private static Element elementOf(TiffTags tags, int bits) throws IOException {
    int format = tags.integer(SAMPLE_FORMAT, 1);
    boolean wholeBytes = Set.of(8, 16, 32, 64).contains(bits);
    boolean known =
        switch (format) {
          case 1, 4 -> wholeBytes || (bits > 0 && bits < 16);
          case 2 -> wholeBytes;
          case 3 -> wholeBytes && bits > 8;
          default -> false;
        };
    if (!known
        || Arrays.stream(tags.numbers(BITS_PER_SAMPLE)).anyMatch(other -> other != bits)
        || tags.integer(FILL_ORDER, 1) != 1) {
      throw SqlState.NOT_SUPPORTED.error(
          "its pixels are complex numbers or have an unusual layout of bits, which Skewer does not read; convert it, as with gdal_translate -ot Float32");
    }
    Element.Kind whole = format == 2 ? Element.Kind.SIGNED : Element.Kind.UNSIGNED;
    return new Element(format == 3 ? Element.Kind.FLOAT : whole, (bits + 7) / 8, tags.order());
  }

  private int across() {
    return IntMath.divide(width, blockWidth, RoundingMode.CEILING);
  }

  private int down() {
    return IntMath.divide(height, blockHeight, RoundingMode.CEILING);
  }

  /**
   * The columns and rows that are read at once. A strip that is not packed can be read row by row.
   */
  int[] chunk() {
    return new int[] {blockWidth, isReadByRow() ? 1 : blockHeight};
  }

  private boolean isReadByRow() {
    return compression == TiffCodecs.NONE && blockWidth == width;
  }

  /**
   * One band's values in a box of columns and rows, column after column. A block that was never
   * written is all {@code fill}.
   */
  byte[] read(int band, Box box, byte[] fill) throws IOException {
    if (tags.integer(PHOTOMETRIC, 1) == YCBCR
        && compression != TiffCodecs.JPEG
        && tags.integer(SUBSAMPLING, 2) != 1) {
      throw SqlState.NOT_SUPPORTED.error(
          "its colours are subsampled, which Skewer does not read; convert it, as with gdal_translate");
    }
    int[] chunk = chunk();
    Box byRows =
        new Box(
            new int[] {box.start()[1], box.start()[0]}, new int[] {box.count()[1], box.count()[0]});
    byte[] rows =
        byRows.fromChunks(
            new int[] {chunk[1], chunk[0]},
            fill,
            index -> chunk(band, index[0] * chunk[1], index[1]));
    byte[] columns = new byte[rows.length];
    int size = element.size();
    for (int row = 0, from = 0; row < box.count()[1]; row++) {
      for (int column = 0; column < box.count()[0]; column++, from += size) {
        System.arraycopy(rows, from, columns, (column * box.count()[1] + row) * size, size);
      }
    }
    return columns;
  }

  /**
   * A band's values in the chunk that starts at this row, and is this many chunks from the left.
   */
  private byte @Nullable [] chunk(int band, int row, int column) throws IOException {
    int block = ((band / interleaved) * down() + row / blockHeight) * across() + column;
    if (lengths[block] == 0) {
      return null;
    } else if (interleaved == 1) {
      return samples(block, row);
    }
    int key = isReadByRow() ? row : block;
    byte[] all = kept.getIfPresent(key);
    if (all == null) {
      all = samples(block, row);
      kept.put(key, all);
    }
    int size = element.size();
    byte[] own = new byte[all.length / interleaved];
    for (int to = 0; to < own.length; to += size) {
      System.arraycopy(all, to * interleaved + band * size, own, to, size);
    }
    return own;
  }

  /** All that a chunk holds. Below the image's last row there are zeros. */
  private byte[] samples(int block, int row) throws IOException {
    int rows = chunk()[1];
    int perRow = Box.bytes(new int[] {blockWidth, interleaved}, 1);
    int rowBytes = (int) ((perRow * (long) bits + 7) / 8);
    int whole = Box.bytes(new int[] {rows, perRow}, element.size());
    byte[] bytes =
        isReadByRow()
            ? tags.read((long) offsets[block] + (long) (row % blockHeight) * rowBytes, rowBytes)
                .array()
            : TiffCodecs.unpack(
                compression,
                tags.read((long) offsets[block], (long) lengths[block]).array(),
                rows * rowBytes);
    if (bytes.length < Math.min(rows, height - row) * rowBytes) {
      throw new EOFException();
    }
    for (int start = 0; predictor != 1 && start + rowBytes <= bytes.length; start += rowBytes) {
      TiffCodecs.undoPredictor(
          predictor,
          ByteBuffer.wrap(bytes, start, rowBytes).slice().order(element.order()),
          element.size(),
          interleaved);
    }
    if (bits % 8 == 0) {
      return bytes.length == whole ? bytes : Arrays.copyOf(bytes, whole);
    }
    ByteBuffer widened = ByteBuffer.allocate(whole).order(element.order());
    for (int start = 0; start + rowBytes <= bytes.length; start += rowBytes) {
      BitReader packed = new BitReader(bytes, start);
      for (int sample = 0; sample < perRow; sample++) {
        element.putInteger(widened, packed.take(bits));
      }
    }
    return widened.array();
  }
}
