package dev.skewer.jdbc.server.flight;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.arrow.vector.BaseIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.util.Text;
import org.jspecify.annotations.Nullable;

/** Single values in Arrow vectors: the parameters that clients bind, and rows of metadata. */
final class ArrowValues {
  private ArrowValues() {}

  static List<?> row(VectorSchemaRoot root, int row) {
    return root.getFieldVectors().stream().map(vector -> get(vector, row)).toList();
  }

  private static @Nullable Object get(FieldVector vector, int row) {
    Object value = vector.getObject(row);
    ArrowType type = vector.getField().getType();
    if (value == null) {
      return null;
    } else if (vector.getField().getDictionary() != null
        || (type instanceof ArrowType.FloatingPoint && value instanceof Short)) {
      throw SqlState.NOT_SUPPORTED.error(
          "a parameter cannot be dictionary-encoded or a half float");
    } else if (vector instanceof ListVector lists) {
      return IntStream.range(lists.getElementStartIndex(row), lists.getElementEndIndex(row))
          .mapToObj(element -> get(lists.getDataVector(), element))
          .toList();
    } else if (vector instanceof DateDayVector days) {
      return LocalDate.ofEpochDay(days.get(row));
    } else if (type instanceof ArrowType.Date && value instanceof LocalDateTime midnight) {
      return midnight.toLocalDate();
    } else if (vector instanceof TimeStampVector stamps
        && type instanceof ArrowType.Timestamp stamp) {
      return LocalDateTime.ofInstant(
          Instant.EPOCH.plus(stamps.get(row), unit(stamp.getUnit())), ZoneOffset.UTC);
    } else if (type instanceof ArrowType.Time time) {
      return value instanceof LocalDateTime clock
          ? clock.toLocalTime()
          : LocalTime.MIDNIGHT.plus(((Number) value).longValue(), unit(time.getUnit()));
    } else if (type instanceof ArrowType.Int integer && !integer.getIsSigned()) {
      return new BigDecimal(Long.toUnsignedString(((BaseIntVector) vector).getValueAsLong(row)));
    }
    return value instanceof Text ? value.toString() : JdbcValues.fromJdbc(value);
  }

  private static ChronoUnit unit(TimeUnit unit) {
    return switch (unit) {
      case SECOND -> ChronoUnit.SECONDS;
      case MILLISECOND -> ChronoUnit.MILLIS;
      case MICROSECOND -> ChronoUnit.MICROS;
      case NANOSECOND -> ChronoUnit.NANOS;
    };
  }

  /** Short rows are filled up with NULLs. A list is given as a text with commas. */
  static void fill(VectorSchemaRoot root, List<? extends List<?>> rows) {
    root.allocateNew();
    for (int row = 0; row < rows.size(); row++) {
      for (int column = 0;
          column < Math.min(rows.get(row).size(), root.getFieldVectors().size());
          column++) {
        Object value = rows.get(row).get(column);
        if (value != null) {
          set(root.getVector(column), row, value);
        }
      }
    }
    root.setRowCount(rows.size());
  }

  private static void set(FieldVector vector, int row, Object value) {
    if (vector instanceof VarCharVector text) {
      text.setSafe(row, value.toString().getBytes(UTF_8));
    } else if (vector instanceof VarBinaryVector binary) {
      binary.setSafe(row, (byte[]) value);
    } else if (vector instanceof BitVector bits) {
      bits.setSafe(row, (Boolean) value ? 1 : 0);
    } else if (vector instanceof ListVector list) {
      List<String> items = Splitter.on(',').splitToList(value.toString());
      int start = list.startNewValue(row);
      for (int i = 0; i < items.size(); i++) {
        set(list.getDataVector(), start + i, items.get(i));
      }
      list.endValue(row, items.size());
    } else {
      ((IntVector) vector).setSafe(row, (Integer) value);
    }
  }
}
