package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Glob;
import dev.skewer.node.file.Options;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.function.Supplier;
import java.util.zip.GZIPOutputStream;

/** COPY TO one file. It is written as a {@link Draft}, so it appears whole or not at all. */
public final class FileOutput {
  private FileOutput() {}

  /**
   * Writes the rows in their order, and returns their number. They are asked for only once the name
   * and the options have passed.
   *
   * @param database the folder of the database, which keeps a note of the draft
   */
  public static long write(
      String name,
      Options options,
      List<Field> fields,
      Supplier<BatchStream> rows,
      Path database,
      FileScope scope) {
    boolean gzip = OutputFormat.isGzipped(name);
    try {
      Path target = target(name, scope);
      if (Files.exists(target) && !Files.isRegularFile(target)) {
        throw SqlState.IO.error(
            "cannot write %s: it is a folder or a device%s",
            name,
            Files.isDirectory(target) ? "; to write files into a folder, end its name with /" : "");
      }
      OutputFormat format = OutputFormat.ofFile(name, options);
      format.check(fields, options);
      options.checkAllUsed();
      try (Draft draft = new Draft(target, database, scope);
          BatchStream batches = rows.get()) {
        RowWriter writer = format.writer(draft.content(), fields, options, gzip, scope.query());
        long count = 0;
        for (Batch batch = batches.next(); batch != null; batch = batches.next()) {
          scope.query().check();
          count += batch.size();
          writer.add(batch.materialized());
        }
        writer.finish();
        if (gzip && format == OutputFormat.FITS) {
          gzip(draft.content());
        }
        scope.query().check();
        draft.commit();
        return count;
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + name, e);
    }
  }

  /** Where the name leads, through any link. */
  static Path target(String name, FileScope scope) throws IOException {
    Path path = Glob.pathOf(name);
    scope.guard().accept(path);
    return Files.exists(path) ? path.toRealPath() : path.toAbsolutePath();
  }

  /** FITS is completed in place, so it can be packed only afterwards. */
  private static void gzip(Path file) throws IOException {
    Path plain = Files.move(file, file.resolveSibling("plain"));
    try (FileChannel channel =
            FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
        GZIPOutputStream out = new GZIPOutputStream(Channels.newOutputStream(channel), 1 << 16)) {
      Files.copy(plain, out);
      out.finish();
      channel.force(true);
    }
  }
}
