package dev.skewer.node.file.split;

import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.array.SplitListing;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** What a format offers if the parts of its files can be read independently. */
public interface SplitFile {
  /** The splits in the file's order, with bounds for all its columns. */
  List<Split> splits();

  /** As {@link SplitReader#read}, for the columns at these positions, as these types. */
  Batch read(
      int split,
      List<Integer> columns,
      List<ColumnType> types,
      int @Nullable [] rows,
      LongConsumer bytesRead);

  /** As {@link SplitListing#portable}. */
  default boolean isPortable() {
    return true;
  }
}
