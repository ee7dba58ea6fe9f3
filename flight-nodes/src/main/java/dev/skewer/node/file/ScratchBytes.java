package dev.skewer.node.file;

/**
 * An array that each thread uses again and again, for bytes that it needs only briefly. That spares
 * clearing a new one each time, and the array stays in the processor's cache.
 */
public final class ScratchBytes {
  /** A thread does not hold on to a larger array. */
  private static final int MAX_KEPT_BYTES = 4 << 20;

  @SuppressWarnings("ThreadLocalUsage") // Each instance is a constant of its user.
  private final ThreadLocal<byte[]> kept = ThreadLocal.withInitial(() -> new byte[0]);

  /** An array of at least this length, which is the calling thread's until it asks again. */
  public byte[] atLeast(int length) {
    byte[] bytes = kept.get();
    if (bytes.length >= length) {
      return bytes;
    } else if (length > MAX_KEPT_BYTES) {
      return new byte[length];
    }
    bytes = new byte[Math.min(MAX_KEPT_BYTES, length + length / 4)];
    kept.set(bytes);
    return bytes;
  }
}
