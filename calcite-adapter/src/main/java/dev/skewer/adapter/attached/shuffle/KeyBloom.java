package dev.skewer.adapter.attached.shuffle;

import com.google.common.hash.Hashing;
import com.google.common.primitives.Ints;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import java.util.Base64;
import java.util.StringJoiner;

/**
 * A Bloom filter that PostgreSQL can test in plain SQL (Gupta, section 7.2). A key becomes a number
 * below 2^31, and each of four hashes of that has a bitmap of its own. At three bits a key in each,
 * under 1% of other keys pass.
 */
final class KeyBloom {
  private static final long PRIME = Integer.MAX_VALUE;
  private static final long[] MULTIPLIERS = {
    1_583_458_089L, 784_588_716L, 1_914_720_637L, 397_204_094L
  };
  private static final int BITS_PER_KEY = 3;

  private final int bits;
  private final byte[][] bitmaps;

  KeyBloom(double keys) {
    bitmaps = new byte[MULTIPLIERS.length][(int) (keys * BITS_PER_KEY / Byte.SIZE) + 1];
    bits = bitmaps[0].length * Byte.SIZE - 1;
  }

  static boolean suits(ColumnType type) {
    return type.isInteger() || type.kind() == ColumnType.Kind.VARCHAR;
  }

  @SuppressWarnings(
      "deprecation") // MD5 is the hash that both sides have, and protects nothing here.
  void add(Column keys, int row) {
    long number =
        keys instanceof BytesColumn text
            ? Integer.toUnsignedLong(
                Ints.fromByteArray(
                    Hashing.md5()
                        .hashBytes(text.data(), text.offsets()[row], text.length(row))
                        .asBytes()))
            : keys.longs()[row];
    for (int hash = 0; hash < bitmaps.length; hash++) {
      int bit = (int) (Math.abs(number % PRIME) * MULTIPLIERS[hash] % PRIME % bits);
      bitmaps[hash][bit / Byte.SIZE] |= (byte) (1 << (bit % Byte.SIZE));
    }
  }

  long bytes() {
    return (long) bitmaps.length * bitmaps[0].length;
  }

  /** The condition that the key may have been added. */
  String test(Select.Value key) {
    String number =
        key.type().isInteger()
            ? key.sql() + "::bigint"
            : "('x' || left(md5(" + key.sql() + "), 8))::bit(32)::bigint";
    StringJoiner tests = new StringJoiner(" AND ");
    for (int hash = 0; hash < bitmaps.length; hash++) {
      String bitmap =
          "decode('" + Base64.getEncoder().encodeToString(bitmaps[hash]) + "', 'base64')";
      String mixed = "abs(" + number + " % " + PRIME + ") * " + MULTIPLIERS[hash] + " % " + PRIME;
      tests.add("get_bit(" + bitmap + ", (" + mixed + " % " + bits + ")::integer) <> 0");
    }
    return tests.toString();
  }
}
