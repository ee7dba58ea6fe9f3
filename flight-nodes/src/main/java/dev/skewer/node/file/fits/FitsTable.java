package dev.skewer.node.file.fits;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Iterators;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.SplitFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A FITS table, binary or ASCII, which may be spread over several HDUs, as the chips of a camera
 * are.
 */
final class FitsTable extends TypedFile {
  private final List<FitsRows> parts = new ArrayList<>();
  private final boolean packed;

  FitsTable(DataFile file, List<Hdu> units, boolean masked) throws IOException {
    super(file);
    for (Hdu unit : units) {
      parts.add(new FitsRows(file, unit, masked));
      if (!outline(Iterables.getLast(parts)).equals(outline(parts.get(0)))) {
        throw SqlState.BAD_FILE.error(
            "HDUs %d and %d are both named %s, but have different columns; choose one by its number",
            units.get(0).number(), unit.number(), unit.name());
      }
    }
    packed = file.isGzipped() || units.stream().anyMatch(Hdu::isCompressed);
    parts.get(0).fields().forEach(field -> declare(field.name(), field.type(), field.info()));
    units.get(0).astropyHeader().ifPresent(this::explain);
  }

  private static List<List<?>> outline(FitsRows part) {
    return part.fields().stream()
        .<List<?>>map(field -> List.of(field.name(), field.type(), field.info().unit()))
        .toList();
  }

  @Override
  public double estimatedRows() {
    return (double) parts.stream().mapToLong(FitsRows::count).sum();
  }

  @Override
  public Optional<SplitFile> splits() {
    if (packed) {
      return Optional.empty();
    }
    List<Split> splits = new ArrayList<>();
    NavigableMap<Integer, FitsRows> byFirstSplit = new TreeMap<>();
    for (FitsRows part : parts) {
      byFirstSplit.put(splits.size(), part);
      splits.addAll(part.splits());
    }
    return Optional.of(
        new SplitFile() {
          @Override
          public List<Split> splits() {
            return splits;
          }

          @Override
          public Batch read(
              int split,
              List<Integer> columns,
              List<ColumnType> types,
              int @Nullable [] picked,
              LongConsumer bytesRead) {
            Map.Entry<Integer, FitsRows> part = requireNonNull(byFirstSplit.floorEntry(split));
            return part.getValue().read(content, split - part.getKey(), columns, picked, bytesRead);
          }
        });
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) {
    return BatchStream.concat(
        Iterators.transform(parts.iterator(), part -> file.attempt(() -> part.scan(columns))));
  }
}
