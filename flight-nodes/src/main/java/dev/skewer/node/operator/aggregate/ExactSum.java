package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Decimals;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.Aggregation;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * SUM and AVG of integers and decimals. Each sum has 192 bits, so only a final result that does not
 * fit is an overflow, whatever the order of the rows.
 */
final class ExactSum implements Accumulator {
  private final Aggregation.Kind kind;
  private final int scale;
  private long[] counts = {};
  private long[] low = {};
  private long[] middle = {};
  private long[] high = {};

  ExactSum(Aggregation.Kind kind, ColumnType argument) {
    this.kind = kind;
    this.scale = argument.scale();
  }

  @Override
  public List<ColumnType> stateTypes() {
    return Collections.nCopies(4, ColumnType.BIGINT);
  }

  @Override
  public void grow(int capacity) {
    counts = Arrays.copyOf(counts, capacity);
    low = Arrays.copyOf(low, capacity);
    middle = Arrays.copyOf(middle, capacity);
    high = Arrays.copyOf(high, capacity);
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    if (arguments.get(0) instanceof BytesColumn wide) {
      ByteBuffer bytes = ByteBuffer.wrap(wide.data());
      for (int row = 0; row < size; row++) {
        long upper = bytes.getLong(wide.offsets()[row]) ^ Long.MIN_VALUE;
        add(groups[row], 1, bytes.getLong(wide.offsets()[row] + 8), upper, upper >> 63);
      }
      return;
    }
    long[] values = arguments.get(0).longs();
    for (int row = 0; row < size; row++) {
      add(groups[row], 1, values[row], values[row] >> 63, values[row] >> 63);
    }
  }

  @Override
  public void addToFirst(List<Column> arguments, int[] groups, int size) {
    if (!(arguments.get(0) instanceof LongColumn column)) {
      add(arguments, groups, size);
      return;
    }
    // The halves of fewer than 2^31 values cannot overflow, so this loop needs no carry.
    long[] values = column.longs();
    long lowerHalves = 0;
    long upperHalves = 0;
    for (int row = 0; row < size; row++) {
      lowerHalves += values[row] & 0xffffffffL;
      upperHalves += values[row] >> 32;
    }
    add(0, size, lowerHalves, 0, 0);
    add(0, 0, upperHalves << 32, upperHalves >> 32, upperHalves >> 63);
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    long[][] parts = states.stream().map(Column::longs).toArray(long[][]::new);
    for (int row = 0; row < size; row++) {
      add(groups[row], parts[0][row], parts[1][row], parts[2][row], parts[3][row]);
    }
  }

  private void add(int group, long count, long lowWord, long middleWord, long highWord) {
    long newLow = low[group] + lowWord;
    long newMiddle = middle[group] + middleWord + carry(low[group], lowWord, newLow);
    high[group] += highWord + carry(middle[group], middleWord, newMiddle);
    middle[group] = newMiddle;
    low[group] = newLow;
    counts[group] += count;
  }

  private static long carry(long a, long b, long sum) {
    return ((a & b) | ((a | b) & ~sum)) >>> 63;
  }

  @Override
  public List<Column> states(int groups) {
    return Stream.of(counts, low, middle, high)
        .<Column>map(words -> new LongColumn(words, groups, null))
        .toList();
  }

  @Override
  public Column results(int groups, ColumnType type) {
    boolean plain =
        kind != Aggregation.Kind.AVG
            && type.scale() == scale
            && type.width() >= Long.BYTES
            && (type.isInteger() || type.layout() == ColumnType.Layout.BYTES);
    for (int group = 0; plain && group < groups; group++) {
      plain = counts[group] > 0 && fitsLong(group) && low[group] != Long.MIN_VALUE;
    }
    return plain ? Decimals.of(low, groups, null, type) : Accumulator.super.results(groups, type);
  }

  private boolean fitsLong(int group) {
    return middle[group] == low[group] >> 63 && high[group] == middle[group];
  }

  @Override
  public @Nullable Object result(int group) {
    if (counts[group] == 0 && kind != Aggregation.Kind.SUM_OR_ZERO) {
      return null;
    }
    BigDecimal sum =
        fitsLong(group)
            ? BigDecimal.valueOf(low[group], scale)
            : new BigDecimal(wide(group), scale);
    if (kind == Aggregation.Kind.AVG) {
      return sum.doubleValue() / (double) counts[group];
    }
    return sum;
  }

  private BigInteger wide(int group) {
    ByteBuffer bytes = ByteBuffer.allocate(3 * Long.BYTES);
    return new BigInteger(
        bytes.putLong(high[group]).putLong(middle[group]).putLong(low[group]).array());
  }
}
