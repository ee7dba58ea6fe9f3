package dev.skewer.optimizer.rel;

import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.Piece;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Field;
import java.util.List;
import java.util.function.Function;

/** Something that a query can read. */
public sealed interface BatchTable {
  List<Field> fields();

  double estimatedRows();

  /** What EXPLAIN calls it. */
  String title();

  /** An array or table whose pieces lie on the nodes. */
  record Stored(ArraySchema schema, List<Piece> pieces) implements BatchTable {
    @Override
    public List<Field> fields() {
      return schema.fields();
    }

    @Override
    public double estimatedRows() {
      return (double) pieces.stream().mapToLong(Piece::cells).sum();
    }

    @Override
    public String title() {
      return schema.title();
    }
  }

  /** Rows that the coordinator produces; {@code reader} takes the columns wanted. */
  record Streamed(
      String title,
      List<Field> fields,
      double estimatedRows,
      Function<List<Integer>, BatchStream> reader)
      implements BatchTable {}
}
