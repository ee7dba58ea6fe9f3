package dev.skewer.node.file;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import io.airlift.compress.Decompressor;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.zip.DataFormatException;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.Inflater;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.tukaani.xz.XZInputStream;

/** The compressions that pages and chunks come in. */
public enum Compression {
  GZIP,
  ZLIB,
  ZSTD,
  SNAPPY,
  LZ4,
  BZIP2,
  XZ;

  /** Room is first made for data that was packed this tightly, whatever the file claims. */
  private static final long USUAL_RATIO = 16;

  /** Unpacks {@code length} bytes into no more than {@code most}. */
  public byte[] unpack(byte[] packed, int from, int length, int most) throws IOException {
    Limits.check(most, Limits.CHUNK_BYTES, "bytes in a chunk");
    if (this == SNAPPY || this == LZ4) {
      Decompressor decompressor = this == SNAPPY ? new SnappyDecompressor() : new Lz4Decompressor();
      byte[] bytes = new byte[most];
      int size = decompressor.decompress(packed, from, length, bytes, 0, most);
      return size == most ? bytes : Arrays.copyOf(bytes, size);
    }
    if (this == ZLIB) {
      return inflate(packed, from, length, most);
    }
    InputStream raw = new ByteArrayInputStream(packed, from, length);
    try (InputStream in =
        switch (this) {
          case GZIP -> new GZIPInputStream(raw, 8192);

          case BZIP2 -> new BZip2CompressorInputStream(raw);
          case XZ -> new XZInputStream(raw, Limits.CHUNK_BYTES / 1024);
          default -> new ZstdInputStreamNoFinalizer(raw);
        }) {
      byte[] bytes = in.readNBytes(most);
      if (in.read() >= 0) {
        throw tooLong(most);
      }
      return bytes;
    }
  }

  /** Grids are mostly packed in this way, and a stream would copy each chunk twice. */
  private static byte[] inflate(byte[] packed, int from, int length, int most) throws IOException {
    Inflater inflater = new Inflater();
    try {
      inflater.setInput(packed, from, length);
      byte[] bytes = new byte[(int) Math.min(most, USUAL_RATIO * length)];
      int size = 0;
      while (!inflater.finished()) {
        if (size == bytes.length && size < most) {
          bytes = Arrays.copyOf(bytes, (int) Math.min(most, USUAL_RATIO * size + 1));
        }
        int count =
            size < most
                ? inflater.inflate(bytes, size, bytes.length - size)
                : inflater.inflate(new byte[1]);
        size += count;
        if (size > most) {
          throw tooLong(most);
        } else if (count == 0 && !inflater.finished()) {
          throw new EOFException();
        }
      }
      return size == bytes.length ? bytes : Arrays.copyOf(bytes, size);
    } catch (DataFormatException e) {
      throw new IOException(e.getMessage(), e);
    } finally {
      inflater.end();
    }
  }

  private static IOException tooLong(int most) {
    return new IOException("a chunk unpacks to more than its " + most + " bytes");
  }

  /** The first {@code length} bytes as one member of a gzip file, which may have many in a row. */
  public static byte[] gzip(byte[] bytes, int length) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream(length / 2);
    try (GZIPOutputStream out = new GZIPOutputStream(packed, 1 << 16)) {
      out.write(bytes, 0, length);
    }
    return packed.toByteArray();
  }
}
