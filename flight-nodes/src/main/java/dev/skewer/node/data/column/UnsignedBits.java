package dev.skewer.node.data.column;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.error.SqlState;
import java.nio.ByteBuffer;

/** Converts between {@link ColumnType#UNSIGNED_LONG} and the 64 bits that files hold of it. */
public final class UnsignedBits {

  private UnsignedBits() {}

  /** Fails on a value that has no such bits. */
  public static Column of(Column decimals) {
    BytesColumn bytes = (BytesColumn) decimals;
    ByteBuffer in = ByteBuffer.wrap(bytes.data);
    long[] bits = new long[decimals.size()];
    for (int row = 0; row < bits.length; row++) {
      if (!decimals.isNull(row)) {
        if (in.getLong(bytes.offsets[row]) != Long.MIN_VALUE) {
          throw SqlState.OUT_OF_RANGE.error(
              "%s is not an unsigned 64-bit integer, which its column is written as; cast the column to DECIMAL(21, 0)",
              ValueText.format(
                  requireNonNull(Values.get(decimals, ColumnType.UNSIGNED_LONG, row))));
        }
        bits[row] = in.getLong(bytes.offsets[row] + Long.BYTES);
      }
    }
    return new LongColumn(bits, bits.length, decimals.nulls());
  }
}
