package dev.skewer.node.protocol;

import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.column.Field;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The files behind a scan, whose splits are numbered through all of them.
 *
 * @param fields the columns that the scan may read, by name and with the types that it wants
 * @param onlyIfNaN splits whose bounds fail the query's filter. Files leave NaN out of their
 *     bounds, so such a split is still read if one of {@code nanColumns} turns out to hold NaN.
 */
public record ScannedFiles(
    List<FileRef> files,
    Map<String, String> options,
    List<Field> fields,
    Set<Integer> onlyIfNaN,
    List<Integer> nanColumns) {
  /** The file that has the split. */
  public FileRef fileOf(int split) {
    int low = 0;
    for (int high = files.size() - 1; low < high; ) {
      int middle = (low + high + 1) >>> 1;
      if (files.get(middle).firstSplit() <= split) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return files.get(low);
  }
}
