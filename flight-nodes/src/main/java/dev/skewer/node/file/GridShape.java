package dev.skewer.node.file;

import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import java.util.Optional;

/** What a gridded file knows of its columns without reading its cells. */
public interface GridShape {
  GridTiling tiling();

  /** The dimensions along which a column varies. */
  List<Integer> span(int column);

  /**
   * The values of a column that varies along one dimension, or the value of one that varies along
   * none.
   */
  Column steps(int column, ColumnType type);

  /** Present if the longitudes and latitudes are computed from the two dimensions. */
  Optional<MapProjection> projection();
}
