package dev.skewer.adapter.exec.grid;

import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.MapProjection;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Sampling;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The right side of an interpolation, in files or stored. */
interface Grid {
  /** Its dimensions in order, and then any scalar coordinates that ON names. */
  List<GridSteps> axes();

  /**
   * The dimensions, by their places, along which a column of the table varies, if that is known.
   */
  Optional<List<Integer>> span(int column);

  /**
   * The formula for the cells' positions, if the grid has one and the query has left it all these
   * steps.
   */
  default Optional<MapProjection> projection(int[] lengths) {
    return Optional.empty();
  }

  /** Rows with these columns of the table, which hold every step of the two dimensions. */
  RowSource runPlane(List<Integer> columns, List<Integer> dimensions);

  /**
   * Where nodes find the cells.
   *
   * @param steps those of {@code axes}
   * @param filter over the scan's columns, as the values are
   */
  Sampling.Source source(
      List<GridSteps> steps, List<Sampling.Axis> axes, @Nullable Expr filter, List<Expr> values);

  /** The types of the units' right sides. */
  List<ColumnType> unitTypes();

  /** Called after {@link #source}. */
  Units units(JoinSpec spec, PartitionedRows points);
}
