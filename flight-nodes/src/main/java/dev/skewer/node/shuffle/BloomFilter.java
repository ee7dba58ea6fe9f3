package dev.skewer.node.shuffle;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * A Bloom filter over key hashes that sets four bits of one word, so a test is one memory access.
 * Filters of the same size are united by OR-ing their bytes. At 12 bits a key, about 1% of other
 * keys pass.
 */
public final class BloomFilter {
  private final long[] words;

  BloomFilter(int words) {
    this.words = new long[words];
  }

  BloomFilter(byte[] bytes) {
    this(bytes.length / Long.BYTES);
    ByteBuffer.wrap(bytes).asLongBuffer().get(words);
  }

  void add(long hash) {
    words[word(hash)] |= bits(hash);
  }

  boolean mayContain(long hash) {
    return (bits(hash) & ~words[word(hash)]) == 0;
  }

  byte[] bytes() {
    ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES * words.length);
    bytes.asLongBuffer().put(words);
    return bytes.array();
  }

  private int word(long hash) {
    return (int) (((hash >>> 32) * words.length) >>> 32);
  }

  private static long bits(long hash) {
    return (1L << hash) | (1L << (hash >> 6)) | (1L << (hash >> 12)) | (1L << (hash >> 18));
  }

  /** The filter of all the keys in some filters of this many 64-bit words. */
  public static byte[] union(int words, List<byte[]> filters) {
    byte[] all = new byte[words * Long.BYTES];
    for (byte[] filter : filters) {
      for (int i = 0; i < all.length; i++) {
        all[i] |= filter[i];
      }
    }
    return all;
  }
}
