package dev.skewer.jdbc.server.flight;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.collect.Maps;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.arrow.ArrowColumns;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.dictionary.DictionaryProvider;
import org.jspecify.annotations.Nullable;

/** Single values in Arrow vectors: the parameters that clients bind, and rows of metadata. */
final class ArrowValues {
  private ArrowValues() {}

  /** The rows of the stream's current batch. */
  static List<List<?>> rows(FlightStream in) {
    int size = in.getRoot().getRowCount();
    if (size == 0) {
      return List.of();
    }
    DictionaryProvider dictionaries = in.getDictionaryProvider();
    ArrowColumns decoder =
        new ArrowColumns(Maps.toMap(dictionaries.getDictionaryIds(), dictionaries::lookup));
    List<IntFunction<@Nullable Object>> columns = new ArrayList<>();
    for (FieldVector vector : in.getRoot().getFieldVectors()) {
      ColumnType type = decoder.typeOf(vector);
      if (type == null) {
        throw SqlState.NOT_SUPPORTED.error(
            "parameter %d has the type %s, which Skewer lacks",
            columns.size() + 1, vector.getField().getType());
      }
      Column values = decoder.decode(vector, 0, size);
      columns.add(row -> Values.get(values, type, row));
    }
    return IntStream.range(0, size)
        .<List<?>>mapToObj(row -> columns.stream().map(column -> column.apply(row)).toList())
        .toList();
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
