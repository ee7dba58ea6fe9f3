package dev.skewer.node.file;

import dev.skewer.node.error.SqlState;

/**
 * The most that a file may hold or claim. Beyond these a file is refused before memory is taken.
 */
public final class Limits {
  public static final int COLUMNS = 20_000;
  public static final int ROW_BYTES = 64 << 20;
  public static final int HEADER_BYTES = 64 << 20;

  /** Of a chunk, page or record batch, unpacked. */
  public static final int CHUNK_BYTES = 1 << 30;

  public static final int DIMENSIONS = 32;
  public static final int AXIS_LENGTH = Integer.MAX_VALUE - 16;

  private Limits() {}

  /** Returns {@code count} if it is neither negative nor above the limit. */
  public static int check(long count, int limit, String what) {
    if (count < 0 || count > limit) {
      SqlState state = count < 0 ? SqlState.BAD_FILE : SqlState.LIMIT_EXCEEDED;
      throw state.error("%d %s, where the limit is %d", count, what, limit);
    }
    return (int) count;
  }
}
