package dev.skewer.node.file.write;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Output;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * COPY TO a folder, into which each node writes files of its own. They are written into a {@link
 * Draft}, so the folder appears whole or not at all.
 */
public final class FolderOutput {
  private FolderOutput() {}

  /** Whether a COPY with this name and these options writes a folder. */
  public static boolean isAskedFor(String name, Options options) {
    return options.text("partition_by").isPresent() || name.endsWith("/");
  }

  /**
   * Writes the folder, and returns the number of rows.
   *
   * @param parts has the rows written with {@link FolderWriter}s, and returns their number
   * @param database the folder of the database, which keeps a note of the draft
   */
  public static long write(
      String name,
      Options options,
      List<Field> fields,
      ToLongFunction<Output.WriteFiles> parts,
      Path database,
      FileScope scope) {
    try {
      Path target = FileOutput.target(name, scope);
      OutputFormat format =
          OutputFormat.askedFor(String.valueOf(target.getFileName()), options)
              .orElse(OutputFormat.PARQUET);
      List<Integer> keys = partitionKeys(options, fields);
      checkReplaceable(name, target);
      try (Draft draft = new Draft(target, database, scope)) {
        String folder = Files.createDirectory(draft.content()).toString();
        Output.WriteFiles plan =
            new Output.WriteFiles(
                name, folder, format.name(), options.all(), fields, keys, 0, false);
        new FolderWriter(plan, scope.query()).check(options);
        options.checkAllUsed();
        long rows = parts.applyAsLong(plan);
        if (rows == 0 && keys.isEmpty()) {
          // One file without rows still tells a reader the columns.
          FolderWriter empty = new FolderWriter(plan, scope.query());
          empty.addWhole(Values.batch(Field.types(fields), List.of()));
          empty.finish();
        }
        scope.query().check();
        checkReplaceable(name, target);
        draft.commit();
        return rows;
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + name, e);
    }
  }

  private static List<Integer> partitionKeys(Options options, List<Field> fields) {
    List<Integer> keys = options.columns("partition_by", Field.names(fields));
    if (keys.size() == fields.size()) {
      throw SqlState.BAD_ARGUMENT.error(
          "partition_by names every column, which leaves none for the files");
    }
    return keys;
  }

  /** A folder is replaced as a whole, so it may hold nothing but the files of an earlier COPY. */
  private static void checkReplaceable(String name, Path target) throws IOException {
    if (!Files.exists(target)) {
      return;
    } else if (!Files.isDirectory(target)) {
      throw SqlState.IO.error("cannot write %s: a file of that name is in the way", name);
    }
    try (Stream<Path> entries = Files.walk(target)) {
      Optional<Path> foreign = entries.skip(1).filter(entry -> !isPart(entry)).findFirst();
      if (foreign.isPresent()) {
        throw SqlState.IO.error(
            "cannot write %s: the folder holds %s, which COPY did not write; name a new or empty folder",
            name, target.relativize(foreign.get()));
      }
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
  }

  private static boolean isPart(Path entry) {
    String name = String.valueOf(entry.getFileName());
    return Files.isDirectory(entry, LinkOption.NOFOLLOW_LINKS)
        ? name.contains("=")
        : name.startsWith(FolderWriter.PART_PREFIX);
  }
}
