package dev.skewer.node.format.columnar;

import com.github.luben.zstd.Zstd;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.format.Compression;
import dev.skewer.node.format.Limits;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.brotli.dec.BrotliInputStream;

/** Parquet's compressions without Hadoop. Pages are written with Zstandard. */
final class ParquetCodecs implements CompressionCodecFactory {
  @Override
  public BytesInputCompressor getCompressor(CompressionCodecName codec) {
    return new BytesInputCompressor() {
      @Override
      public BytesInput compress(BytesInput page) throws IOException {
        return BytesInput.from(Zstd.compress(bytes(page), 1));
      }

      @Override
      public CompressionCodecName getCodecName() {
        return CompressionCodecName.ZSTD;
      }

      @Override
      public void release() {}
    };
  }

  @Override
  public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
    return new BytesInputDecompressor() {
      @Override
      public BytesInput decompress(BytesInput page, int size) throws IOException {
        return codec == CompressionCodecName.UNCOMPRESSED
            ? page
            : BytesInput.from(unpack(codec, bytes(page), size));
      }

      @Override
      public void decompress(ByteBuffer page, int packedSize, ByteBuffer into, int size)
          throws IOException {
        into.put(bytes(decompress(BytesInput.from(page.slice(page.position(), packedSize)), size)));
      }

      @Override
      public void release() {}
    };
  }

  @Override
  public void release() {}

  private static byte[] bytes(BytesInput page) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(Math.toIntExact(page.size()));
    page.writeAllTo(bytes);
    return bytes.toByteArray();
  }

  private static byte[] unpack(CompressionCodecName codec, byte[] packed, int size)
      throws IOException {
    byte[] page =
        Limits.check(size, Limits.CHUNK_BYTES, "bytes in a page") == 0
            ? new byte[0]
            : switch (codec) {
              case SNAPPY, GZIP, ZSTD ->
                  Compression.valueOf(codec.name()).unpack(packed, 0, packed.length, size);
              case LZ4_RAW -> Compression.LZ4.unpack(packed, 0, packed.length, size);
              case LZ4 -> hadoopLz4(packed, size);
              case BROTLI ->
                  new BrotliInputStream(new ByteArrayInputStream(packed)).readNBytes(size);
              default ->
                  throw SkewerException.of(
                      SqlState.NOT_SUPPORTED, "the codec %s is not supported", codec);
            };
    if (page.length != size) {
      throw new EOFException();
    }
    return page;
  }

  /**
   * Hadoop puts two lengths before each block; other writers gave a bare block this codec's name.
   */
  private static byte[] hadoopLz4(byte[] packed, int size) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(packed);
    ByteBuffer out = ByteBuffer.allocate(size);
    while (in.remaining() >= 8) {
      int plain = in.getInt();
      int length = in.getInt();
      if (plain < 0 || plain > out.remaining() || length < 0 || length > in.remaining()) {
        break;
      }
      out.put(Compression.LZ4.unpack(packed, in.position(), length, plain));
      in.position(in.position() + length);
    }
    return out.hasRemaining()
        ? Compression.LZ4.unpack(packed, 0, packed.length, size)
        : out.array();
  }
}
