package dev.skewer.adapter.attached.connector;

import static org.apache.calcite.sql.type.SqlTypeFamily.INTEGER;
import static org.apache.calcite.sql.type.SqlTypeFamily.NUMERIC;

import com.google.common.collect.Lists;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyOut;

/**
 * Reads PostgreSQL's binary COPY, in which each message is one row.
 *
 * <pre>
 * header   19 bytes, in front of the first row
 * row      int16 fields, then for each: int32 length (-1 for NULL) and the value, big-endian
 * end      int16 -1
 * </pre>
 */
final class CopyReader implements Connector.Rows {
  private static final int HEADER_BYTES = 19;

  /** PostgreSQL counts time from the year 2000. */
  private static final long EPOCH_DAYS = 10_957;

  private static final long EPOCH_MICROS = EPOCH_DAYS * Values.MICROS_PER_DAY;
  private static final int NUMERIC_NEGATIVE = 0x4000;
  private static final BigInteger NUMERIC_BASE = BigInteger.valueOf(10_000);

  private final EngineConnection link;
  private final List<Field> fields;
  private final CopyOut copy;
  private int skipped = HEADER_BYTES;

  CopyReader(EngineConnection link, String query, List<Field> fields) throws SQLException {
    this.link = link;
    this.fields = fields;
    // The casts fix the layout, whatever type PostgreSQL would have chosen.
    String columns =
        IntStream.range(0, fields.size())
            .mapToObj(i -> "c" + i + "::" + PostgresLanguage.bareType(fields.get(i).type()))
            .collect(Collectors.joining(", "));
    copy =
        link.connection()
            .unwrap(PGConnection.class)
            .getCopyAPI()
            .copyOut(
                "COPY (SELECT " + columns + " FROM (" + query + ") t) TO STDOUT (FORMAT binary)");
  }

  @Override
  public boolean addNext(BatchBuilder batch) throws SQLException {
    while (copy.isActive()) {
      byte[] message = copy.readFromCopy();
      if (message == null) {
        break;
      }
      ByteBuffer row = ByteBuffer.wrap(message).position(skipped);
      skipped = 0;
      if (row.hasRemaining() && row.getShort() >= 0) {
        for (int i = 0; i < fields.size(); i++) {
          add(message, row, fields.get(i), fields.get(i).type(), batch.column(i));
        }
        return true;
      }
    }
    return false;
  }

  private void add(
      byte[] message, ByteBuffer row, Field field, ColumnType type, ColumnBuilder column) {
    int length = row.getInt();
    if (length < 0) {
      column.addNull();
      return;
    }
    switch (type.kind()) {
      case BOOLEAN -> column.addLong(row.get());
      case TINYINT, SMALLINT -> column.addLong(row.getShort());
      case INTEGER -> column.addLong(row.getInt());
      case BIGINT -> column.addLong(row.getLong());
      case REAL -> column.addDouble(row.getFloat());
      case DOUBLE -> column.addDouble(row.getDouble());
      case DECIMAL, NUMERIC ->
          Values.add(
              column, type, Connector.exactly(link, field.withType(type), numeric(row, field)));
      case LIST -> Values.add(column, type, array(message, row, field));
      case VARCHAR, VARBINARY -> {
        column.addBytes(message, row.position(), row.position() + length);
        row.position(row.position() + length);
      }
      case DATE ->
          column.addLong(
              EPOCH_DAYS
                  + within(
                      row.getInt(), Integer.MAX_VALUE - EPOCH_DAYS, field, "an infinite date"));
      case TIME -> column.addLong(within(row.getLong(), Values.MICROS_PER_DAY, field, "24:00:00"));
      case TIMESTAMP ->
          column.addLong(
              EPOCH_MICROS
                  + within(
                      row.getLong(), Long.MAX_VALUE - EPOCH_MICROS, field, "an infinite time"));
      default -> throw new IllegalStateException("no engine is asked for a " + field.type());
    }
  }

  /**
   * Three int32 (dimensions, a flag, the elements' type), a length and a first index for each
   * dimension, then the elements.
   */
  private List<?> array(byte[] message, ByteBuffer row, Field field) {
    int[] lengths = new int[row.getInt()];
    row.getLong();
    if (lengths.length == 0) {
      return List.of();
    } else if (lengths.length != field.type().depth()) {
      throw link.misfit(field, "an array of " + lengths.length + " dimensions");
    }
    Arrays.setAll(lengths, dimension -> (int) (row.getLong() >> Integer.SIZE));
    ColumnType type = field.type().innermost();
    int count = Arrays.stream(lengths).reduce(1, Math::multiplyExact);
    ColumnBuilder builder = new ColumnBuilder(type, count);
    for (int i = 0; i < count; i++) {
      add(message, row, field, type, builder);
    }
    Column elements = builder.build();
    List<?> list = IntStream.range(0, count).mapToObj(i -> Values.get(elements, type, i)).toList();
    for (int dimension = lengths.length - 1; dimension > 0; dimension--) {
      list = Lists.partition(list, lengths[dimension]);
    }
    return list;
  }

  private long within(long value, long limit, Field field, String otherwise) {
    if (value >= limit || value <= -limit) {
      throw link.misfit(field, otherwise);
    }
    return value;
  }

  /** Four int16 (digits, the first digit's power, sign, scale), then digits to the base 10,000. */
  private BigDecimal numeric(ByteBuffer row, Field field) {
    int digits = row.getShort();
    int weight = row.getShort();
    int sign = row.getChar();
    row.getShort();
    if (sign != 0 && sign != NUMERIC_NEGATIVE) {
      throw link.misfit(field, "NaN or infinity");
    }
    BigInteger unscaled = BigInteger.ZERO;
    for (int i = 0; i < digits; i++) {
      unscaled = unscaled.multiply(NUMERIC_BASE).add(BigInteger.valueOf(row.getShort()));
    }
    return new BigDecimal(sign == 0 ? unscaled : unscaled.negate(), 4 * (digits - 1 - weight));
  }
}
