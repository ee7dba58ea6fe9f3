package dev.skewer.adapter.compile;

import dev.skewer.adapter.parser.Positions;
import dev.skewer.adapter.parser.Syntax;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.column.LongColumn;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.format.FileScope;
import dev.skewer.node.format.TableFile;
import dev.skewer.optimizer.rel.BatchTable;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** Opens the files and series that a query names in FROM. */
final class InlineTables {
  private InlineTables() {}

  static BatchTable open(Syntax.InlineTable table, Constants constants, FileScope files) {
    if (table.kind() == Syntax.InlineKind.SERIES) {
      return Positions.blaming(
          table.name(), () -> series(table.arguments().stream().map(constants::whole).toList()));
    }
    TableFile file =
        TableFile.open(
            constants.text(table.arguments().get(0)), constants.options(table.options()), files);
    List<Field> fields = file.fields();
    return new BatchTable.Streamed(
        "'" + file.name() + "'",
        fields,
        file.estimatedRows(),
        (columns, ranges) ->
            file.read(
                columns,
                columns.stream().map(column -> fields.get(column).type()).toList(),
                ranges),
        file.dimensions());
  }

  private static BatchTable series(List<Long> arguments) {
    long step = arguments.size() == 3 ? arguments.get(2) : 1;
    if (arguments.size() < 2 || arguments.size() > 3 || step == 0) {
      throw SkewerException.of(
          SqlState.BAD_ARGUMENT, "generate_series takes from, to and perhaps a step other than 0");
    }
    long from = arguments.get(0);
    BigDecimal steps =
        BigDecimal.valueOf(arguments.get(1))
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
        List.of(new Field("generate_series", ColumnType.BIGINT, false)),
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
