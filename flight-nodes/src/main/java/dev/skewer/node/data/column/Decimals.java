package dev.skewer.node.data.column;

import com.google.common.math.LongMath;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.math.BigInteger;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** Decimals of any width as unscaled longs, which nearly all real values fit. */
public final class Decimals {
  private static final int WIDE_BYTES = 16;
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private Decimals() {}

  /**
   * The values of an integer or decimal column with this many zeros added. Throws
   * ArithmeticException if one does not fit.
   */
  public static long[] unscaled(Column column, int zeros) {
    long[] values = column instanceof BytesColumn wide ? narrow(wide) : column.longs();
    if (zeros == 0) {
      return values;
    }
    long factor = LongMath.checkedPow(10, zeros);
    long[] scaled = new long[column.size];
    for (int row = 0; row < scaled.length; row++) {
      scaled[row] = Math.multiplyExact(values[row], factor);
    }
    return scaled;
  }

  /** The unscaled value of a decimal that has more than 18 digits. */
  public static BigInteger wideValue(BytesColumn wide, int row) {
    byte[] bytes = wide.get(row);
    bytes[0] ^= Byte.MIN_VALUE;
    return new BigInteger(bytes);
  }

  /** A column of an integer or decimal type. Throws ArithmeticException if a value does not fit. */
  public static Column of(long[] unscaled, int size, boolean @Nullable [] nulls, ColumnType type) {
    if (type.layout() == ColumnType.Layout.LONGS) {
      long max = type.isInteger() ? type.maxInteger() : LongMath.pow(10, type.precision()) - 1;
      for (int row = 0; row < size; row++) {
        if (unscaled[row] > max || unscaled[row] < -max) {
          throw new ArithmeticException();
        }
      }
      return new LongColumn(unscaled, size, nulls);
    }
    byte[] data = new byte[Math.multiplyExact(size, WIDE_BYTES)];
    int[] offsets = new int[size + 1];
    for (int row = 0; row < size; row++) {
      WORDS.set(data, WIDE_BYTES * row, (unscaled[row] >> 63) ^ Long.MIN_VALUE);
      WORDS.set(data, WIDE_BYTES * row + Long.BYTES, unscaled[row]);
      offsets[row + 1] = WIDE_BYTES * (row + 1);
    }
    return new BytesColumn(data, offsets, size, nulls);
  }

  private static long[] narrow(BytesColumn wide) {
    long[] values = new long[wide.size];
    for (int row = 0; row < values.length; row++) {
      if (!wide.isNull(row)) {
        values[row] = (long) WORDS.get(wide.data, wide.offsets[row] + Long.BYTES);
        if (((long) WORDS.get(wide.data, wide.offsets[row]) ^ Long.MIN_VALUE)
            != values[row] >> 63) {
          throw new ArithmeticException();
        }
      }
    }
    return values;
  }
}
