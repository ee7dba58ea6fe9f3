package dev.skewer.adapter.exec.stage;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.MultimapBuilder;
import com.google.common.collect.Multimaps;
import com.google.common.collect.Streams;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.operator.aggregate.PartialAggregator;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Rows that can be had by running one more stage. Filters and projections join that stage. */
public sealed interface RowSource {
  List<ColumnType> types();

  /** Rows that come through the coordinator, in order. */
  record Local(Supplier<BatchStream> rows, List<ColumnType> types) implements RowSource {
    public static Local of(List<Batch> batches, List<ColumnType> types) {
      return new Local(() -> BatchStream.of(batches), types);
    }
  }

  /** Rows that nodes produce. */
  sealed interface Remote extends RowSource {
    /** What each node that has a part runs. */
    Map<String, Operator> operators();

    /** The same rows, passed through one more operator. */
    Remote then(UnaryOperator<Operator> step);

    /** The same rows, to be read once and as they come. */
    default Staged staged() {
      return this instanceof Staged staged
          ? staged
          : new Staged(operators(), types(), List.of(), reports -> {});
    }
  }

  /**
   * Stored pieces or the splits of files, which can still be regrouped into units because nothing
   * has been read.
   *
   * @param reader steps over a scan that has no pieces yet
   * @param origins for each column, the table's column that it passes on unchanged, or -1
   * @param mayHoldNaN for each split of files, the columns that may hold NaN outside their bounds
   */
  record Stored(
      ArraySchema schema,
      List<Piece> pieces,
      Operator reader,
      List<Integer> origins,
      List<boolean[]> mayHoldNaN)
      implements Remote {
    /** Reads these columns of the pieces, as the scan that has this id. */
    public static Stored of(int id, ArraySchema schema, List<Piece> pieces, List<Integer> columns) {
      List<ColumnType> types = columns.stream().map(schema.types()::get).toList();
      List<Integer> stored =
          columns.stream()
              .map(
                  column ->
                      schema.fields().get(column).name().equals(BatchTable.Stored.TAG)
                          ? Operator.PieceRef.TAG_COLUMN
                          : column)
              .toList();
      return new Stored(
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

    public Stored withPieces(List<Piece> others) {
      return new Stored(schema, others, reader, origins, mayHoldNaN);
    }

    public Stored withScan(UnaryOperator<Operator.Scan> change) {
      return new Stored(schema, pieces, reader.withScan(change), origins, mayHoldNaN);
    }

    @Override
    public Map<String, Operator> operators() {
      Map<String, Operator> operators = new TreeMap<>();
      Multimaps.index(pieces, Piece::node)
          .asMap()
          .forEach(
              (node, own) ->
                  operators.put(
                      node,
                      reader.withScan(
                          scan ->
                              scan.of(
                                  own.stream()
                                      .map(piece -> Operator.PieceRef.of(piece, 0))
                                      .toList()))));
      return operators;
    }

    /** The operator that reads these slices, each of which is some of the pieces. */
    public Operator read(int[] slices, IntFunction<List<Piece>> piecesOf) {
      List<Operator.PieceRef> refs =
          Arrays.stream(slices)
              .boxed()
              .flatMap(
                  slice ->
                      piecesOf.apply(slice).stream()
                          .map(piece -> Operator.PieceRef.of(piece, slice)))
              .toList();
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
          MultimapBuilder.treeKeys(
                  Comparators.<Long, Long>lexicographical(Comparator.naturalOrder()))
              .arrayListValues()
              .build();
      pieces.forEach(
          piece -> tiles.put(dimensions.stream().map(d -> piece.chunk()[d]).toList(), piece));
      return tiles;
    }

    @Override
    public Stored then(UnaryOperator<Operator> step) {
      Operator longer = step.apply(reader);
      List<Integer> passed =
          longer instanceof Operator.Project project
              ? project.expressions().stream()
                  .map(expr -> expr instanceof Expr.Input input ? origins.get(input.index()) : -1)
                  .toList()
              : origins;
      return new Stored(schema, pieces, longer, passed, mayHoldNaN);
    }
  }

  /**
   * Operators over slices that earlier stages left.
   *
   * @param spent exchanges that can be freed once this has run
   * @param observer is told the nodes' reports once this has run
   */
  record Staged(
      Map<String, Operator> operators,
      List<ColumnType> types,
      List<Integer> spent,
      Consumer<Map<String, Report>> observer)
      implements Remote {
    /** These rows and the other's, of which only one may come straight from a join. */
    public Staged and(Staged other) {
      Map<String, Operator> both = new TreeMap<>(operators);
      other.operators.forEach(
          (node, operator) ->
              both.merge(
                  node, operator, (first, second) -> new Operator.Union(List.of(first, second))));
      return new Staged(
          both,
          types,
          Stream.concat(spent.stream(), other.spent.stream()).toList(),
          observer.andThen(other.observer));
    }

    @Override
    public Staged then(UnaryOperator<Operator> step) {
      return new Staged(
          new TreeMap<>(Maps.transformValues(operators, step::apply)),
          step.apply(new Operator.Upload(types)).types(),
          spent,
          observer);
    }
  }

  /** About what a row takes on the wire. */
  default long rowBytes() {
    return Math.max(1, types().stream().mapToLong(ColumnType::width).sum());
  }

  /** The partial states of the rows' groups. */
  default RowSource partiallyAggregated(Aggregation aggregation, QueryContext context) {
    List<ColumnType> states = new Aggregator(aggregation).stateTypes();
    return this instanceof Remote remote
        ? remote.staged().then(input -> new Operator.PartialAggregate(input, aggregation, states))
        : new Local(
            () -> PartialAggregator.over(((Local) this).rows().get(), aggregation, context),
            states);
  }

  default RowSource filter(Expr condition) {
    return this instanceof Remote remote
        ? remote.then(input -> new Operator.Filter(input, condition))
        : new Local(() -> ((Local) this).rows().get().map(Evaluator.filter(condition)), types());
  }

  default RowSource project(List<Expr> expressions) {
    return this instanceof Remote remote
        ? remote.then(input -> new Operator.Project(input, expressions))
        : new Local(
            () -> ((Local) this).rows().get().map(Evaluator.projection(expressions)),
            expressions.stream().map(Expr::type).toList());
  }

  /** These columns of the rows. */
  default RowSource pick(Iterable<Integer> columns) {
    List<ColumnType> own = types();
    return project(
        Streams.stream(columns)
            .<Expr>map(column -> new Expr.Input(column, own.get(column)))
            .toList());
  }

  /** The same rows with these types. */
  default RowSource cast(List<ColumnType> targets) {
    List<ColumnType> own = types();
    return own.equals(targets)
        ? this
        : project(
            IntStream.range(0, own.size())
                .mapToObj(i -> new Expr.Input(i, own.get(i)).castTo(targets.get(i)))
                .toList());
  }
}
