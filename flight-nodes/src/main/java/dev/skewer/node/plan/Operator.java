package dev.skewer.node.plan;

import dev.skewer.node.array.Piece;
import dev.skewer.node.column.ColumnType;
import java.util.List;

/** A tree of work that yields batches on one node. */
public sealed interface Operator {
  List<ColumnType> types();

  /** Where a stored piece lies, and the join unit it belongs to if it feeds a join. */
  record PieceRef(String segment, int batch, int cells, int unit) {
    public static PieceRef of(Piece piece, int unit) {
      return new PieceRef(piece.segment(), piece.batch(), piece.cells(), unit);
    }
  }

  /** The slices of some join units that one node can produce. Units are in ascending order. */
  record Feed(NodeAddress node, Operator source, int[] units) {}

  /** Reads columns of stored pieces. */
  record Scan(List<PieceRef> pieces, List<Integer> columns, List<ColumnType> types)
      implements Operator {}

  /** Reads the slices that an earlier task of the query left on this node. */
  record Held(int exchange, List<ColumnType> types) implements Operator {}

  /** Reads the batches that the coordinator sends along with the task. */
  record Upload(List<ColumnType> types) implements Operator {}

  /** Keeps the rows for which the condition is true. */
  record Filter(Operator input, Expr condition) implements Operator {
    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /** Computes new columns. */
  record Project(Operator input, List<Expr> expressions) implements Operator {
    @Override
    public List<ColumnType> types() {
      return expressions.stream().map(Expr::type).toList();
    }
  }

  /** Brings each unit's slices together and yields it as one batch. */
  record Collect(List<Feed> feeds, List<ColumnType> types) implements Operator {}

  /** Brings each unit's slices of both sides together and joins them. */
  record Join(JoinSpec spec, List<Feed> left, List<Feed> right) implements Operator {
    @Override
    public List<ColumnType> types() {
      return spec.outputTypes();
    }
  }
}
