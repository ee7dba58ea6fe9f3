package dev.skewer.adapter.sql.compile.table;

import dev.skewer.adapter.sql.compile.Constants;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.rel.BatchTable;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.LocalDate;
import java.time.temporal.Temporal;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.calcite.sql.SqlNode;

/**
 * {@code generate_series} over numbers or instants, which it counts in the longs that its column
 * holds.
 */
public final class Series {
  private static final int MAX_DIGITS = 18;

  private Series() {}

  public static BatchTable of(List<SqlNode> arguments, Constants constants) {
    if (arguments.size() < 2 || arguments.size() > 3) {
      throw SqlState.BAD_ARGUMENT.error("generate_series takes from, to and perhaps a step");
    }
    if (arguments.stream().anyMatch(argument -> constants.value(argument) == null)) {
      return of(ColumnType.BIGINT, 1, 0, 1);
    }
    Object first = constants.value(arguments.get(0));
    Object usualStep = first instanceof Temporal ? Duration.ofDays(1) : 1;
    Object step = arguments.size() == 3 ? constants.value(arguments.get(2)) : usualStep;
    if (step instanceof Duration interval) {
      ColumnType type =
          first instanceof LocalDate && interval.equals(Duration.ofDays(interval.toDays()))
              ? ColumnType.DATE
              : ColumnType.TIMESTAMP;
      return of(
          type,
          Values.toLong(constants.as(arguments.get(0), type)),
          Values.toLong(constants.as(arguments.get(1), type)),
          type.equals(ColumnType.DATE) ? interval.toDays() : Values.toLong(interval));
    }
    ColumnType widest = ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, MAX_DIGITS);
    int scale = Integer.MIN_VALUE;
    for (SqlNode argument : arguments) {
      BigDecimal number = (BigDecimal) constants.as(argument, widest);
      scale = Math.max(scale, number.stripTrailingZeros().scale());
    }
    ColumnType type = scale > 0 ? ColumnType.decimal(MAX_DIGITS, scale) : ColumnType.BIGINT;
    long[] values =
        arguments.stream()
            .mapToLong(argument -> Values.toLong(constants.as(argument, type)))
            .toArray();
    return of(
        type,
        values[0],
        values[1],
        values.length == 3 ? values[2] : Values.toLong(Casts.cast(1, type)));
  }

  private static BatchTable of(ColumnType type, long from, long to, long step) {
    if (step == 0) {
      throw SqlState.BAD_ARGUMENT.error("generate_series takes a step other than 0");
    }
    BigDecimal steps =
        BigDecimal.valueOf(to)
            .subtract(BigDecimal.valueOf(from))
            .divide(BigDecimal.valueOf(step), 0, RoundingMode.FLOOR);
    long count =
        steps
            .add(BigDecimal.ONE)
            .max(BigDecimal.ZERO)
            .min(BigDecimal.valueOf(Long.MAX_VALUE))
            .longValue();
    return new BatchTable.Streamed(
        "generate_series",
        List.of(new Field("generate_series", type, false)),
        (double) count,
        columns -> {
          AtomicLong done = new AtomicLong();
          return () -> {
            long[] values = new long[(int) Math.min(Batch.LARGE_ROWS / 4, count - done.get())];
            long first = done.getAndAdd(values.length);
            Arrays.setAll(values, i -> from + (first + i) * step);
            return values.length == 0
                ? null
                : new Batch(
                    values.length, Collections.nCopies(columns.size(), new LongColumn(values)));
          };
        });
  }
}
