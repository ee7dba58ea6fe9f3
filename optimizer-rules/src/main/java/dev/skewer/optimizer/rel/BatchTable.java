package dev.skewer.optimizer.rel;

import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.Piece;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Field;
import dev.skewer.node.format.Ranges;
import java.util.List;
import java.util.function.BiFunction;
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

  /**
   * Rows that the coordinator produces.
   *
   * @param rangeReader takes the columns wanted, and what a filter lets it skip
   * @param dimensions the columns that locate a cell, if the rows are a grid's
   */
  record Streamed(
      String title,
      List<Field> fields,
      double estimatedRows,
      BiFunction<List<Integer>, Ranges, BatchStream> rangeReader,
      List<Integer> dimensions)
      implements BatchTable {
    public Streamed(
        String title,
        List<Field> fields,
        double estimatedRows,
        Function<List<Integer>, BatchStream> reader) {
      this(title, fields, estimatedRows, (columns, ranges) -> reader.apply(columns), List.of());
    }

    /** Takes the columns wanted, and gives every row. */
    public Function<List<Integer>, BatchStream> reader() {
      return columns -> rangeReader.apply(columns, Ranges.ALL);
    }
  }
}
