package dev.skewer.adapter.exec.stage;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.MultimapBuilder;
import com.google.common.collect.Multimaps;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Operator;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;

/**
 * A scan of stored pieces or of the splits of files. Nothing has been read yet, so its pieces can
 * still be skipped, or regrouped into units.
 *
 * @param reader steps over a scan that has no pieces yet
 * @param origins for each column, the table's column that it passes on unchanged, or -1
 * @param mayHoldNaN for each split of files, the columns that may hold NaN outside their bounds
 */
public record PieceScan(
    ArraySchema schema,
    List<Piece> pieces,
    Operator reader,
    List<Integer> origins,
    List<boolean[]> mayHoldNaN)
    implements NodeRows {
  /** Reads these columns of the pieces, as the scan that has this id. */
  public static PieceScan of(
      int id, ArraySchema schema, List<Piece> pieces, List<Integer> columns) {
    List<ColumnType> types = columns.stream().map(schema.types()::get).toList();
    List<Integer> stored =
        columns.stream()
            .map(
                column ->
                    schema.fields().get(column).name().equals(BatchTable.Stored.TAG)
                        ? Operator.PieceRef.TAG_COLUMN
                        : column)
            .toList();
    return new PieceScan(
        schema,
        pieces,
        new Operator.Scan(id, List.of(), stored, types, null, null),
        stored,
        List.of());
  }

  @Override
  public List<ColumnType> types() {
    return reader.types();
  }

  public Operator.Scan scan() {
    return requireNonNull(reader.scan());
  }

  public boolean isFiles() {
    return scan().files() != null;
  }

  /** Whether the piece may hold NaN in a column of the table, which its bounds do not show. */
  public boolean mayHoldNaN(Piece piece, int column) {
    return !mayHoldNaN.isEmpty() && mayHoldNaN.get(piece.batch())[column];
  }

  /** The scan of a table that is stored on the nodes. */
  public static PieceScan of(BatchScan scan, BatchTable.Stored table) {
    return of(scan.getId(), table.schema(), table.pieces(), scan.columns());
  }

  public long cells() {
    return Piece.cellsIn(pieces);
  }

  public PieceScan withPieces(List<Piece> others) {
    return new PieceScan(schema, others, reader, origins, mayHoldNaN);
  }

  public PieceScan withScan(UnaryOperator<Operator.Scan> change) {
    return new PieceScan(schema, pieces, reader.withScan(change), origins, mayHoldNaN);
  }

  @Override
  public Map<String, Operator> operators() {
    Map<String, Operator> operators = new TreeMap<>();
    Multimaps.asMap(Multimaps.index(pieces, Piece::node))
        .forEach((node, own) -> operators.put(node, read(new int[] {0}, slice -> own)));
    return operators;
  }

  /** The operator that reads these slices, each of which is some of the pieces. */
  public Operator read(int[] slices, IntFunction<List<Piece>> piecesOf) {
    List<Operator.PieceRef> refs = new ArrayList<>();
    for (int slice : slices) {
      piecesOf.apply(slice).forEach(piece -> refs.add(Operator.PieceRef.of(piece, slice)));
    }
    return reader.withScan(scan -> scan.of(refs));
  }

  /**
   * The pieces by their chunk's numbers on the dimensions that these columns are. A file's chunks
   * are its row groups.
   */
  public ListMultimap<List<Long>, Piece> byChunk(List<Integer> columns) {
    List<Integer> dimensions =
        isFiles()
            ? List.of(0)
            : columns.stream()
                .map(column -> schema.dimensionColumns().indexOf(origins.get(column)))
                .toList();
    // A tree, since lists of small numbers have few distinct hash codes.
    ListMultimap<List<Long>, Piece> tiles =
        MultimapBuilder.treeKeys(Comparators.<Long, Long>lexicographical(Comparator.naturalOrder()))
            .arrayListValues()
            .build();
    pieces.forEach(
        piece -> tiles.put(dimensions.stream().map(d -> piece.chunk()[d]).toList(), piece));
    return tiles;
  }

  @Override
  public PieceScan then(UnaryOperator<Operator> step) {
    Operator longer = step.apply(reader);
    List<Integer> passed =
        longer instanceof Operator.Project project
            ? project.expressions().stream()
                .map(expr -> expr instanceof Expr.Input input ? origins.get(input.index()) : -1)
                .toList()
            : origins;
    return new PieceScan(schema, pieces, longer, passed, mayHoldNaN);
  }
}
