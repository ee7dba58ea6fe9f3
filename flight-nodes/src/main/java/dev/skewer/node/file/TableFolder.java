package dev.skewer.node.file;

import com.google.common.io.ByteStreams;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Finds the Parquet files of a folder that is one table: a plain one, one with partitions, or a
 * HATS catalogue.
 */
final class TableFolder {
  private static final Pattern PARQUET_NAME = Pattern.compile("(?i).*\\.(parquet|parq|pq)");
  private static final int MAX_DEPTH = 32;

  private TableFolder() {}

  /** Sorted by name. */
  static List<DataFile> files(DataFile folder) throws IOException {
    Path root = primaryTable(folder);
    boolean isHats =
        Files.exists(root.resolve("properties"))
            || Files.exists(root.resolve("hats.properties"))
            || Files.exists(root.resolve("catalog_info.json"));
    SortedSet<Path> found = new TreeSet<>();
    collect(
        isHats && Files.isDirectory(root.resolve("dataset")) ? root.resolve("dataset") : root,
        0,
        folder.scope(),
        found);
    // Beside its partitions, a HATS catalogue may keep a sample of its rows.
    Predicate<Path> isPartition = path -> root.relativize(path).toString().contains("Norder=");
    if (isHats && found.stream().anyMatch(isPartition)) {
      found.removeIf(isPartition.negate());
    }
    if (found.isEmpty()) {
      throw SqlState.BAD_FILE.error(
          "%s is a folder that is not a Zarr store and has no Parquet files; to read other files in it, add a pattern such as /*.csv",
          folder.name());
    }
    return found.stream().map(path -> new DataFile(path.toString(), path, folder.scope())).toList();
  }

  /**
   * A HATS collection holds a catalogue together with its margins and indexes, which repeat its
   * rows.
   */
  private static Path primaryTable(DataFile folder) throws IOException {
    Path file = folder.path().resolve("collection.properties");
    if (!Files.exists(file)) {
      return folder.path();
    }
    Properties properties = new Properties();
    try (InputStream in = new DataFile(file.toString(), file, folder.scope()).open()) {
      properties.load(ByteStreams.limit(in, Limits.HEADER_BYTES));
    }
    Path primary =
        folder.path().resolve(properties.getProperty("hats_primary_table_url", "")).normalize();
    if (!folder
        .path()
        .normalize()
        .equals(Objects.requireNonNullElse(primary.getParent(), Path.of("")))) {
      throw SqlState.BAD_FILE.error(
          "%s is a HATS collection whose catalogue is not in it; name the catalogue's folder",
          folder.name());
    }
    return primary;
  }

  /**
   * As with Hive, Spark and pyarrow, a name that begins with a dot or an underscore holds no data.
   */
  private static void collect(Path folder, int depth, FileScope scope, Set<Path> found)
      throws IOException {
    Limits.check(depth, MAX_DEPTH, "nested folders");
    scope.query().check();
    scope.guard().accept(folder);
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
      for (Path entry : entries) {
        String name = entry.getFileName().toString();
        boolean hidden = name.startsWith(".") || (name.startsWith("_") && !name.contains("="));
        if (!hidden && Files.isDirectory(entry)) {
          collect(entry, depth + 1, scope, found);
        } else if (!hidden && PARQUET_NAME.matcher(name).matches()) {
          found.add(entry);
        }
      }
    }
  }
}
