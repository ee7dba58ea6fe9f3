package dev.skewer.node.file.write;

import static java.util.Objects.requireNonNull;

import com.google.common.base.CharMatcher;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.grid.ZarrStore;
import dev.skewer.node.file.write.grid.DenseGrid;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** COPY TO a gridded file. It is written as a {@link Draft}, so it appears whole or not at all. */
public final class GridOutput {
  private GridOutput() {}

  /** Whether a COPY with this name and these options writes a grid. */
  public static boolean isAskedFor(String name, Options options) {
    return formatOf(name, options).map(OutputFormat::gridEncoder).isPresent();
  }

  private static Optional<OutputFormat> formatOf(String name, Options options) {
    return OutputFormat.askedFor(CharMatcher.is('/').trimTrailingFrom(name), options);
  }

  /**
   * Writes the rows as cells, and returns their number.
   *
   * @param inherited the columns that are dimensions of the query's sources
   * @param database the folder of the database, which keeps a note of the draft
   */
  public static long write(
      String name,
      Options options,
      List<Field> fields,
      List<Integer> inherited,
      Supplier<BatchStream> rows,
      Path database,
      FileScope scope) {
    OutputFormat format = formatOf(name, options).orElseThrow();
    List<Integer> dimensions = dimensions(name, options, fields, inherited);
    options.checkAllUsed();
    try {
      Path target = FileOutput.target(name, scope);
      checkReplaceable(name, target, format);
      DenseGrid grid = new DenseGrid(name, fields, dimensions, scope.query());
      try (Draft draft = new Draft(target, database, scope);
          BatchStream batches = rows.get()) {
        RowSpool spool =
            new RowSpool(
                draft.content().resolveSibling("rows"),
                grid.heldTypes(),
                unused -> {},
                scope.query());
        for (Batch batch = batches.next(); batch != null; batch = batches.next()) {
          scope.query().check();
          spool.writer().add(grid.measure(batch));
        }
        List<Deferred> blocks = spool.blocks();
        grid.write(blocks, requireNonNull(format.gridEncoder()), draft.content());
        scope.query().check();
        checkReplaceable(name, target, format);
        draft.commit();
        return Deferred.rowsIn(blocks);
      }
    } catch (IOException e) {
      throw SkewerException.io("write " + name, e);
    }
  }

  private static List<Integer> dimensions(
      String name, Options options, List<Field> fields, List<Integer> inherited) {
    List<Integer> named = options.columns("dimensions", Field.names(fields));
    List<Integer> dimensions = named.isEmpty() ? inherited : named;
    if (dimensions.isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error(
          "cannot write %s: a grid needs dimensions, and the query passes none on; name some of the columns %s, as in WITH (dimensions = 'time,lat,lon')",
          name, String.join(", ", Field.names(fields)));
    } else if (dimensions.size() == fields.size()) {
      throw SqlState.BAD_ARGUMENT.error(
          "cannot write %s: every column is a dimension, which leaves no values for the cells",
          name);
    }
    Limits.check(dimensions.size(), Limits.DIMENSIONS, "dimensions");
    return dimensions;
  }

  /** A Zarr store is replaced as a whole, so no other folder may be taken for one. */
  private static void checkReplaceable(String name, Path target, OutputFormat format) {
    boolean isFolder = format == OutputFormat.ZARR;
    if (OutputFormat.isGzipped(name) || (name.endsWith("/") && !isFolder)) {
      throw SqlState.NOT_SUPPORTED.error(
          "cannot write %s: a grid is one NetCDF file or one Zarr store, and is not gzipped", name);
    }
    String[] entries = target.toFile().list();
    boolean replaceable =
        isFolder
            ? entries != null && (entries.length == 0 || ZarrStore.isStore(target))
            : Files.isRegularFile(target);
    if (Files.exists(target) && !replaceable) {
      throw SqlState.IO.error(
          "cannot write %s: %s",
          name,
          isFolder
              ? "something of that name is in the way, which is not a Zarr store"
              : "it is a folder or a device");
    }
  }
}
