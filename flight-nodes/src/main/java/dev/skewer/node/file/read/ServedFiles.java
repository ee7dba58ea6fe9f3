package dev.skewer.node.file.read;

import com.google.common.collect.Iterators;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.GridOutline;
import dev.skewer.node.data.array.SplitListing;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.AllowedFolders;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Glob;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.SingleFile;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.file.split.OpenSplits;
import dev.skewer.node.file.write.FolderWriter;
import dev.skewer.node.runtime.QueryContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The files that a node may read on its own disks. Nothing is remembered of them: each scan lists
 * and opens them anew.
 */
public final class ServedFiles {
  /** What some files hold. */
  public record Contents(
      List<Field> fields, List<Integer> dimensions, List<Integer> shape, double rows) {}

  private static final String REMEDY =
      "; declare the array again with CREATE OR REPLACE EXTERNAL ARRAY";

  private final String node;
  private final AllowedFolders folders;

  /** {@code secrets} stay out of reach even inside an allowed folder. */
  public ServedFiles(String node, List<Path> allowed, List<Path> secrets) {
    this.node = "node " + node;
    this.folders = new AllowedFolders("the node", allowed, secrets);
  }

  /** A type that holds the values of both. */
  public static ColumnType wider(ColumnType a, ColumnType b) {
    return FileSet.wider(a, b);
  }

  public Contents describe(String path, Map<String, String> options, QueryContext query) {
    return here(
        () -> {
          TableFile file =
              TableFile.open(path, new Options(options), new FileScope(folders, query));
          return new Contents(
              file.shownFields(), file.dimensions(), file.shape(), file.estimatedRows());
        });
  }

  /** Whether the node may read the file, and sees the same version of it as the coordinator. */
  public boolean reaches(FileRef file, QueryContext query) {
    try {
      return new FileBytes(dataFile(file, query)).version().equals(file.version());
    } catch (SkewerException e) {
      return false;
    }
  }

  /** Whether the folder is a COPY's draft, into which the node may write. */
  public boolean mayWrite(String folder) {
    try {
      folders.accept(Path.of(folder));
      return FolderWriter.isDraft(Path.of(folder)) && Files.isWritable(Path.of(folder));
    } catch (SkewerException e) {
      return false;
    }
  }

  private DataFile dataFile(FileRef file, QueryContext query) {
    return new DataFile(file.name(), Path.of(file.path()), new FileScope(folders, query));
  }

  /**
   * These columns, by name, of all that the paths match. {@code ranges} numbers them as {@code
   * fields} does.
   */
  public BatchStream read(
      List<String> paths,
      Map<String, String> options,
      List<Field> fields,
      Ranges ranges,
      QueryContext query) {
    BatchStream all =
        BatchStream.concat(
            Iterators.transform(
                expand(paths, query).iterator(),
                file -> read(file, new Options(options), fields, ranges)));
    return all.through(() -> here(() -> Optional.ofNullable(all.next())).orElse(null));
  }

  /**
   * The splits of all that the paths match, or nothing if some file can only be {@linkplain #read
   * streamed}.
   */
  public Optional<List<SplitListing>> list(
      List<String> paths,
      Map<String, String> options,
      List<Field> fields,
      boolean withGrids,
      QueryContext query) {
    List<SplitListing> listings = new ArrayList<>();
    for (DataFile data : expand(paths, query)) {
      Optional<List<SplitListing>> own =
          here(
              () -> {
                SingleFile file = InputFormat.open(data, new Options(options));
                fields.forEach(field -> place(file, field));
                return OpenSplits.list(List.of(file), fields, withGrids);
              });
      if (own.isEmpty()) {
        return own;
      }
      listings.addAll(own.get());
    }
    return Optional.of(listings);
  }

  /** As {@link OpenSplits#outline}, for all that the paths match. */
  public List<GridOutline> outline(
      List<String> paths,
      Map<String, String> options,
      List<Field> fields,
      int rank,
      QueryContext query) {
    return expand(paths, query).stream()
        .map(
            data ->
                here(
                    () -> {
                      SingleFile file = InputFormat.open(data, new Options(options));
                      fields.forEach(field -> place(file, field));
                      return OpenSplits.outline(file, fields, rank);
                    }))
        .toList();
  }

  /** Opens a file that was listed earlier, here or by the coordinator. */
  public SplitReader open(FileRef listed, Map<String, String> options, QueryContext query) {
    SplitReader reader =
        here(
            () -> {
              SingleFile file = InputFormat.open(dataFile(listed, query), new Options(options));
              if (!file.version().equals(listed.version())) {
                throw FileBytes.changed(listed.name());
              }
              return new OpenSplits(file, file.splits().orElseThrow());
            });
    return (split, fields, rows, bytesRead) -> {
      Batch batch = reader.read(split, fields, rows, bytesRead);
      return new Batch(batch.size(), batch.width(), index -> here(() -> batch.column(index)));
    };
  }

  private Collection<DataFile> expand(List<String> paths, QueryContext query) {
    Map<Path, DataFile> files = new LinkedHashMap<>();
    for (String path : paths) {
      here(() -> Glob.expand(path, new FileScope(folders, query)))
          .forEach(file -> files.put(file.path().toAbsolutePath().normalize(), file));
    }
    return files.values();
  }

  private static BatchStream read(
      DataFile data, Options options, List<Field> fields, Ranges ranges) {
    SingleFile file = InputFormat.open(data, options);
    List<Integer> columns = fields.stream().map(field -> place(file, field)).toList();
    Ranges comparable =
        (column, lowest, highest) -> {
          int at = columns.indexOf(column);
          boolean same = at >= 0 && file.fields().get(column).type().equals(fields.get(at).type());
          return (same ? ranges : Ranges.ALL).mayPass(at, lowest, highest);
        };
    BatchStream rows = file.read(columns, Field.types(fields), comparable);
    return rows.through(
        () -> {
          Batch batch = rows.next();
          file.checkUnchanged();
          return batch;
        });
  }

  /** Text has no types of its own, and a value that does not fit fails as it is read. */
  @CanIgnoreReturnValue
  private static int place(SingleFile file, Field field) {
    int column = Field.indexOf(file.columnNames(), field.name());
    if (column < 0) {
      throw SqlState.BAD_FILE.error("%s has no column %s%s", file.name(), field.name(), REMEDY);
    }
    ColumnType own = file.parsesAnyType() ? field.type() : file.fields().get(column).type();
    if (!own.equals(field.type()) && !wider(own, field.type()).equals(field.type())) {
      throw SqlState.BAD_FILE.error(
          "column %s of %s is %s, and was %s%s",
          field.name(), file.name(), own, field.type(), REMEDY);
    }
    return column;
  }

  private <T> T here(Supplier<T> work) {
    try {
      return work.get();
    } catch (SkewerException e) {
      throw e.state() == SqlState.CANCELLED ? e : e.at(node);
    }
  }
}
