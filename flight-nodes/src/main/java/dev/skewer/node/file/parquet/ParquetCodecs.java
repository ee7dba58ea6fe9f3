package dev.skewer.node.file.parquet;

import com.github.luben.zstd.Zstd;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Compression;
import io.airlift.compress.lz4.Lz4Compressor;
import io.airlift.compress.lz4.Lz4Decompressor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.zip.GZIPInputStream;
import org.apache.parquet.format.CompressionCodec;
import org.brotli.dec.BrotliInputStream;

/** Packs and unpacks pages. */
final class ParquetCodecs {
  private static final int ZSTD_LEVEL = 1;

  private ParquetCodecs() {}

  /**
   * Unpacks {@code length} bytes, which must give exactly {@code size}, into the start of an array.
   */
  static void unpack(
      CompressionCodec codec, byte[] packed, int from, int length, byte[] into, int size)
      throws IOException {
    long unpacked =
        switch (codec) {
          case SNAPPY -> SnappyCodec.unpack(packed, from, length, into, size);
          case ZSTD -> Zstd.decompressByteArray(into, 0, size, packed, from, length);
          case LZ4_RAW -> new Lz4Decompressor().decompress(packed, from, length, into, 0, size);
          case LZ4 -> hadoopLz4(ByteBuffer.wrap(packed, from, length), into, size);
          case GZIP ->
              drain(
                  new GZIPInputStream(new ByteArrayInputStream(packed, from, length), 1 << 16),
                  into,
                  size);
          case BROTLI ->
              drain(
                  new BrotliInputStream(new ByteArrayInputStream(packed, from, length)),
                  into,
                  size);
          default -> throw SqlState.NOT_SUPPORTED.error("the codec %s is not supported", codec);
        };
    if (unpacked != size) {
      throw new IOException("a page does not unpack to the " + size + " bytes that it claims");
    }
  }

  /**
   * Reads to the end, where a stream checks its checksum, and counts one more if bytes are left.
   */
  private static int drain(InputStream stream, byte[] into, int size) throws IOException {
    try (stream) {
      return stream.readNBytes(into, 0, size) + (stream.read() < 0 ? 0 : 1);
    }
  }

  /**
   * Hadoop puts two lengths before each block; other writers gave a bare block this codec's name.
   */
  @SuppressWarnings("ByteBufferBackingArray") // The buffer wraps a whole array.
  private static int hadoopLz4(ByteBuffer packed, byte[] into, int size) {
    ByteBuffer blocks = packed.duplicate();
    int done = 0;
    while (blocks.remaining() >= 8) {
      int plain = blocks.getInt();
      int length = blocks.getInt();
      if (plain < 0 || plain > size - done || length < 0 || length > blocks.remaining()) {
        break;
      }
      done +=
          new Lz4Decompressor()
              .decompress(blocks.array(), blocks.position(), length, into, done, plain);
      blocks.position(blocks.position() + length);
    }
    return done == size
        ? done
        : new Lz4Decompressor()
            .decompress(packed.array(), packed.position(), packed.remaining(), into, 0, size);
  }

  /** Enough room for {@link #pack}, whatever the codec. */
  static int maxPackedBytes(int length) {
    return ColumnBuilder.checkedLength(length + length / 5L + 1024);
  }

  /** Packs the first {@code length} bytes, and returns how many they have become. */
  static int pack(CompressionCodec codec, byte[] bytes, int length, byte[] into)
      throws IOException {
    return switch (codec) {
      case SNAPPY -> SnappyCodec.pack(bytes, length, into);
      case LZ4_RAW -> new Lz4Compressor().compress(bytes, 0, length, into, 0, into.length);
      case ZSTD -> (int) Zstd.compressByteArray(into, 0, into.length, bytes, 0, length, ZSTD_LEVEL);
      case GZIP -> {
        byte[] packed = Compression.gzip(bytes, length);
        System.arraycopy(packed, 0, into, 0, packed.length);
        yield packed.length;
      }
      default -> {
        System.arraycopy(bytes, 0, into, 0, length);
        yield length;
      }
    };
  }
}
