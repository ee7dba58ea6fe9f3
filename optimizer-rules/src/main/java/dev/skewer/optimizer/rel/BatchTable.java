package dev.skewer.optimizer.rel;

import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.ExternalFiles;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.TableFile;
import dev.skewer.optimizer.statistics.TableStatistics;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;

/** Something that a query can read. */
public sealed interface BatchTable {
  List<Field> fields();

  double estimatedRows();

  /** What EXPLAIN calls it. */
  String title();

  /** The columns that locate a cell; none for a table. */
  default List<Integer> dimensions() {
    return List.of();
  }

  /**
   * The column that shows a dimension's steps. That is the dimension's own, except in a file whose
   * axis holds texts: those come first, and the dimension is a later column that counts them.
   */
  default int axisColumn(int dimension) {
    int own = dimensions().get(dimension);
    boolean counts =
        !(this instanceof Stored)
            && fields().get(own).name().equals(fields().get(dimension).name() + "_index");
    return counts ? dimension : own;
  }

  /** A guess at how many values a column without statistics has. */
  default double distinct(int column) {
    return Double.POSITIVE_INFINITY;
  }

  /** An array whose files stay on the nodes' own disks. */
  record External(String title, List<Field> fields, ExternalFiles files) implements BatchTable {
    @Override
    public double estimatedRows() {
      return files.locations().stream().mapToDouble(ExternalFiles.Location::rows).sum();
    }

    @Override
    public List<Integer> dimensions() {
      return files.dimensions();
    }

    /**
     * Grids are taken to follow each other along their first dimension, and any other array to be a
     * full cube.
     */
    @Override
    public double distinct(int column) {
      int dimension = dimensions().indexOf(column);
      List<Integer> shape = files.shape();
      if (dimension < 0) {
        return Double.POSITIVE_INFINITY;
      } else if (shape.isEmpty()) {
        return Math.pow(estimatedRows(), 1.0 / dimensions().size());
      }
      double slab =
          shape.stream().skip(1).mapToDouble(size -> Math.max(1, size)).reduce(1, (a, b) -> a * b);
      return dimension > 0 ? shape.get(dimension) : estimatedRows() / slab;
    }
  }

  /** Files that the query names, which the coordinator has opened. */
  record NamedFiles(TableFile file, List<Field> fields, Map<String, String> options)
      implements BatchTable {
    @Override
    public double estimatedRows() {
      return file.estimatedRows();
    }

    @Override
    public String title() {
      return "'" + file.name() + "'";
    }

    @Override
    public List<Integer> dimensions() {
      return file.dimensions();
    }
  }

  /** An array or table whose pieces lie on the nodes. */
  record Stored(ArraySchema schema, List<Piece> pieces, TableStatistics statistics)
      implements BatchTable {
    /** The name of a last column that is not stored, and gives the tag of each row's piece. */
    public static final String TAG = "$piece";

    /** The same table with a {@link #TAG} column. */
    public Stored tagged() {
      List<Field> fields =
          Stream.concat(fields().stream(), Stream.of(new Field(TAG, ColumnType.BIGINT, false)))
              .toList();
      return new Stored(
          new ArraySchema(schema.name(), fields, schema.dimensions(), schema.duplicates()),
          pieces,
          statistics);
    }

    @Override
    public List<Field> fields() {
      return schema.fields();
    }

    @Override
    public double estimatedRows() {
      return (double) statistics.rows();
    }

    @Override
    public String title() {
      return schema.title();
    }

    @Override
    public List<Integer> dimensions() {
      return schema.dimensionColumns();
    }
  }

  /**
   * The rows of a recursive query's previous round. {@code key} tells it from the statement's other
   * work tables.
   */
  record Work(String title, List<Field> fields, double estimatedRows, String key)
      implements BatchTable {}

  /** A query that has been compiled already, which stands in its place and is never scanned. */
  record Compiled(String title, List<Field> fields, RelNode plan) implements BatchTable {
    @Override
    public double estimatedRows() {
      return 1;
    }
  }

  /** A named query, which is compiled in its place and never scanned. */
  record View(String title, String definition, List<Field> fields, List<String> searchPath)
      implements BatchTable {
    @Override
    public double estimatedRows() {
      return 1;
    }
  }

  /**
   * Rows that the coordinator produces.
   *
   * @param reader takes the columns wanted
   */
  record Streamed(
      String title,
      List<Field> fields,
      double estimatedRows,
      Function<List<Integer>, BatchStream> reader)
      implements BatchTable {}
}
