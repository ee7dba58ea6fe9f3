package dev.skewer.node.file.parquet;

import com.google.common.base.Strings;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.regex.Pattern;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.Statistics;
import org.jspecify.annotations.Nullable;

/** Turns the statistics of a file's column chunks into bounds that a filter can trust. */
final class ChunkBounds {
  /** DuckDB, from version 1.5 on at least, gives a chunk that holds NaN no bounds at all. */
  private static final Pattern OMITS_BOUNDS_OF_NAN =
      Pattern.compile("DuckDB version v(1\\.([5-9]|\\d\\d)|[2-9])\\.");

  private final boolean boundsRuleOutNaN;

  ChunkBounds(FileMetaData footer) {
    boundsRuleOutNaN =
        OMITS_BOUNDS_OF_NAN.matcher(Strings.nullToEmpty(footer.created_by)).lookingAt();
  }

  /** Sets the bounds at {@code index}, or leaves them unknown. */
  void put(ParquetColumn column, ColumnMetaData chunk, Split.Bounds bounds, int index) {
    Statistics statistics = chunk.statistics;
    if (statistics == null || !column.type().keepsOrder()) {
      return;
    }
    boolean current = statistics.isSetMin_value() && statistics.isSetMax_value();
    Column lowest = decode(column, current ? statistics.getMin_value() : statistics.getMin());
    Column highest = decode(column, current ? statistics.getMax_value() : statistics.getMax());
    if (lowest == null || highest == null || lowest.compare(0, highest, 0) > 0) {
      return;
    }
    bounds.lowest()[index] = Dimension.rank(lowest, 0);
    bounds.highest()[index] = Dimension.rank(highest, 0);
    boolean freeOfNaN = statistics.isSetNan_count() ? statistics.nan_count == 0 : boundsRuleOutNaN;
    bounds.mayHoldNaN()[index] = column.type().sql().isFloating() && !freeOfNaN;
  }

  /** One bound as a column, or null if it is missing or of no use. */
  private static @Nullable Column decode(ParquetColumn column, byte @Nullable [] bound) {
    if (bound == null || bound.length != column.valueBytes()) {
      return null;
    }
    Column stored =
        PageValues.plain(column, ByteBuffer.wrap(bound).order(ByteOrder.LITTLE_ENDIAN), 1);
    if (stored instanceof DoubleColumn && Double.isNaN(stored.doubles()[0])) {
      return null;
    }
    try {
      return column.type().convert().apply(stored);
    } catch (ArithmeticException tooFarFrom1970) {
      return null;
    }
  }
}
