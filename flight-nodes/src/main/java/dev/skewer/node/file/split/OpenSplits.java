package dev.skewer.node.file.split;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.array.SplitListing;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.SingleFile;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The splits of one open file, with its columns known by name as a table of many files knows them.
 */
public final class OpenSplits implements SplitReader {
  private final SingleFile file;
  private final SplitFile source;
  private final Map<String, Integer> positions = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  public OpenSplits(SingleFile file, SplitFile source) {
    this.file = file;
    this.source = source;
    file.columnNames().forEach(name -> positions.put(name, positions.size()));
  }

  /** The splits of all the table's files, or nothing if some file can only be streamed. */
  public static Optional<List<SplitListing>> list(List<SingleFile> files, List<Field> fields) {
    List<SplitListing> listings = new ArrayList<>();
    for (SingleFile file : files) {
      Optional<SplitFile> source = file.splits();
      if (source.isEmpty()) {
        return Optional.empty();
      }
      listings.add(new OpenSplits(file, source.get()).list(fields));
    }
    return Optional.of(listings);
  }

  private SplitListing list(List<Field> fields) {
    List<Field> own = file.fields();
    file.checkReadable(fields.stream().map(this::position).toList());
    Map<Integer, Split.Bounds> byGroup = new HashMap<>();
    List<Split> splits =
        source.splits().stream()
            .map(
                split ->
                    split.with(
                        byGroup.computeIfAbsent(
                            split.group(), group -> pick(split.bounds(), own, fields))))
            .toList();
    return new SplitListing(
        new FileRef(
            file.name(), file.data().path().toAbsolutePath().toString(), file.version(), 0, this),
        splits,
        source.isPortable());
  }

  /** The bounds of these fields. Those of a column that must be converted are not known. */
  private Split.Bounds pick(Split.Bounds all, List<Field> own, List<Field> fields) {
    Split.Bounds picked = Split.Bounds.unknown(fields.size());
    for (int i = 0; i < fields.size(); i++) {
      int column = position(fields.get(i));
      if (own.get(column).type().sameBitsAs(fields.get(i).type())) {
        picked.lowest()[i] = all.lowest()[column];
        picked.highest()[i] = all.highest()[column];
        picked.mayHoldNaN()[i] = all.mayHoldNaN()[column];
      }
    }
    return picked;
  }

  @Override
  public Batch read(int split, List<Field> fields, int @Nullable [] rows, LongConsumer bytesRead) {
    file.data().scope().query().progress().advance(source.splits().get(split).bytes());
    return source.read(
        split, fields.stream().map(this::position).toList(), Field.types(fields), rows, bytesRead);
  }

  private int position(Field field) {
    return requireNonNull(positions.get(field.name()), field.name());
  }
}
