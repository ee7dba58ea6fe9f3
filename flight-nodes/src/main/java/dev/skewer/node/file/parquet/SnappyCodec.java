package dev.skewer.node.file.parquet;

import io.airlift.compress.snappy.SnappyCompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import java.io.IOException;
import org.xerial.snappy.Snappy;
import org.xerial.snappy.SnappyError;

/**
 * Snappy, which most Parquet files use. The native library runs at full speed from the first page,
 * where Java must first be compiled. On a system where it does not load, Java does the work.
 */
final class SnappyCodec {
  private static final boolean NATIVE = loads();

  private SnappyCodec() {}

  /** Returns how many bytes the page unpacks to. It writes no more than {@code size}. */
  static int unpack(byte[] packed, int from, int length, byte[] into, int size) throws IOException {
    if (!NATIVE) {
      return new SnappyDecompressor().decompress(packed, from, length, into, 0, size);
    }
    // The native code trusts the length that the page claims, so that is checked first.
    int claimed = Snappy.uncompressedLength(packed, from, length);
    return claimed == size ? Snappy.uncompress(packed, from, length, into, 0) : claimed;
  }

  static int pack(byte[] bytes, int length, byte[] into) throws IOException {
    return NATIVE
        ? Snappy.compress(bytes, 0, length, into, 0)
        : new SnappyCompressor().compress(bytes, 0, length, into, 0, into.length);
  }

  private static boolean loads() {
    try {
      return Snappy.maxCompressedLength(0) > 0;
    } catch (LinkageError | SnappyError e) {
      return false;
    }
  }
}
