package dev.skewer.adapter.exec.scan;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.adapter.exec.runner.FileReach;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.ExternalFiles;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.array.SplitListing;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.file.split.OpenSplits;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.file.split.SplitScan;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.ScannedFiles;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Scans of files, whether a query names them or an external array does. Their splits become pieces
 * like those of a stored array, so the same code prunes them and plans their joins.
 *
 * <p>The coordinator reads a named file itself, and streams it to the nodes, only if the file is
 * small, if its format has no splits, or if no node can reach it.
 */
public final class FileScans {
  private final StageRunner runner;
  private final BatchScan scan;
  private final @Nullable Expr condition;
  private final List<Field> fields;
  private final Tallies tallies;
  private final boolean splitsGrids;

  /**
   * {@code condition} is the filter above the scan, by which splits are skipped. The caller applies
   * it. {@code splitsGrids} says that a join above is likely to skip most splits, which is when
   * they pay for a grid.
   */
  public FileScans(
      StageRunner runner, BatchScan scan, @Nullable Expr condition, boolean splitsGrids) {
    this.splitsGrids = splitsGrids;
    this.runner = runner;
    this.scan = scan;
    this.condition = condition;
    this.fields = scan.columns().stream().map(scan.source().fields()::get).toList();
    this.tallies = runner.execution().context().tallies();
  }

  public RowSource runUpTo() {
    return scan.source() instanceof BatchTable.External array
        ? runUpTo(array)
        : runUpTo((BatchTable.NamedFiles) scan.source());
  }

  private RowSource runUpTo(BatchTable.NamedFiles table) {
    List<SplitListing> listings =
        OpenSplits.list(table.file().files(), fields, splitsGrids).orElse(null);
    if (listings == null) {
      return streamed(table.file());
    }
    PieceScan rows =
        pieces(listings.stream().map(listing -> Map.entry("", listing)).toList(), table.options());
    runner
        .execution()
        .context()
        .progress()
        .expect(rows.pieces().stream().mapToLong(Piece::bytes).sum());
    if (rows.cells() <= Batch.LARGE_ROWS) {
      return readHere(rows);
    }
    List<String> readers =
        listings.stream().allMatch(SplitListing::portable)
            ? FileReach.runReadCheck(runner, listings.stream().map(SplitListing::file).toList())
            : FileReach.embeddedNodes(runner);
    if (readers.isEmpty()) {
      runner
          .execution()
          .note(
              scan,
              "read by the coordinator; a node reads only Parquet, FITS and grids, under its --allow and at the same path");
      return readHere(rows);
    }
    return rows.withPieces(spread(rows.pieces(), readers.stream().sorted().toList()));
  }

  private RowSource runUpTo(BatchTable.External array) {
    Map<String, String> options = array.files().options();
    List<Map.Entry<String, Optional<SplitListing>>> listings =
        runAsking(
            runner,
            array,
            paths -> new Operator.ListSplits(paths, options, fields, splitsGrids),
            SplitListing.class);
    if (listings.stream().allMatch(listing -> listing.getValue().isPresent())) {
      return pieces(
          listings.stream()
              .map(listing -> Map.entry(listing.getKey(), listing.getValue().orElseThrow()))
              .toList(),
          options);
    }
    List<Expr> mayPass = condition == null ? List.of() : PiecePruning.tests(scan, condition);
    return Stage.of(
        Maps.transformValues(
            pathsByNode(runner, array),
            own -> new Operator.ReadFiles(scan.getId(), own, options, fields, mayPass)),
        Field.types(fields));
  }

  private static Map<String, List<String>> pathsByNode(
      StageRunner runner, BatchTable.External array) {
    Map<String, List<String>> paths = new TreeMap<>();
    for (ExternalFiles.Location location : array.files().locations()) {
      if (!runner.nodes().contains(location.node())) {
        throw SqlState.CONNECTION_FAILURE.error(
            "node %s, which has files of %s, cannot be reached or has left the cluster",
            location.node(), array.title());
      }
      paths.computeIfAbsent(location.node(), node -> new ArrayList<>()).add(location.path());
    }
    return paths;
  }

  /**
   * Asks each node about its files of an array. Each row of an answer is JSON or NULL, and comes
   * with its node.
   */
  public static <T> List<Map.Entry<String, Optional<T>>> runAsking(
      StageRunner runner,
      BatchTable.External array,
      Function<List<String>, Operator> question,
      Class<T> answer) {
    List<Map.Entry<String, List<String>>> paths =
        List.copyOf(pathsByNode(runner, array).entrySet());
    Batch[] answers = new Batch[paths.size()];
    Threads.runAll(
        runner.context(),
        answers.length,
        index -> {
          Operator asked = question.apply(paths.get(index).getValue());
          BatchBuilder rows = new BatchBuilder(asked.types(), 0);
          runner
              .runAndGather(Stage.of(Map.of(paths.get(index).getKey(), asked), asked.types()))
              .drain(rows::addAll);
          answers[index] = rows.build();
        });
    List<Map.Entry<String, Optional<T>>> found = new ArrayList<>();
    for (int index = 0; index < answers.length; index++) {
      BytesColumn texts = (BytesColumn) answers[index].column(0);
      for (int row = 0; row < texts.size(); row++) {
        try {
          found.add(
              Map.entry(
                  paths.get(index).getKey(),
                  texts.isNull(row)
                      ? Optional.empty()
                      : Optional.of(Json.read(texts.text(row), answer))));
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
    return found;
  }

  /**
   * The splits that may pass the filter, each as a piece on the node that its file is listed with.
   */
  private PieceScan pieces(
      List<Map.Entry<String, SplitListing>> listings, Map<String, String> options) {
    List<FileRef> files = new ArrayList<>();
    List<Piece> pieces = new ArrayList<>();
    List<boolean[]> mayHoldNaN = new ArrayList<>();
    for (Map.Entry<String, SplitListing> listing : listings) {
      files.add(listing.getValue().file().startingAt(pieces.size()));
      for (Split split : listing.getValue().splits()) {
        long[] chunk = {(long) files.size() << Integer.SIZE | split.group()};
        long[] lowest = split.bounds().lowest();
        long[] highest = split.bounds().highest();
        String node = listing.getKey();
        pieces.add(
            new Piece(
                node, "", pieces.size(), chunk, split.rows(), split.bytes(), lowest, highest));
        mayHoldNaN.add(split.bounds().mayHoldNaN());
      }
    }
    // At a grid's edges some splits are empty.
    pieces.removeIf(piece -> piece.cells() == 0);
    tallies.add(scan.getId(), Tally.LISTED, pieces.size());
    List<Integer> columns = Batch.columnRange(0, fields.size());
    Operator reader =
        new Operator.Scan(
            scan.getId(),
            List.of(),
            columns,
            Field.types(fields),
            new ScannedFiles(files, options, fields, Set.of(), List.of()),
            null);
    PieceScan all =
        new PieceScan(
            new ArraySchema(scan.source().title(), fields, List.of(), true),
            pieces,
            reader,
            columns,
            mayHoldNaN);
    return condition == null ? all : PiecePruning.prune(all, condition);
  }

  /** Gives each node an equal stretch of the rows, so that neighbouring splits share a node. */
  private static List<Piece> spread(List<Piece> pieces, List<String> nodes) {
    double total = (double) Piece.cellsIn(pieces);
    List<Piece> placed = new ArrayList<>();
    long before = 0;
    for (Piece piece : pieces) {
      placed.add(
          piece.on(
              nodes.get((int) (((double) before + piece.cells() / 2.0) / total * nodes.size()))));
      before += piece.cells();
    }
    return placed;
  }

  private RowSource readHere(PieceScan rows) {
    SplitScan splits = new SplitScan(rows.scan(), file -> requireNonNull(file.opened()), tallies);
    return new CoordinatorRows(
        () ->
            ReadAhead.inOrder(
                rows.pieces(),
                fields.size(),
                piece -> {
                  runner.execution().context().check();
                  return splits.read(piece.batch());
                }),
        rows.types());
  }

  private RowSource streamed(TableFile file) {
    Ranges ranges = condition == null ? Ranges.ALL : PiecePruning.ranges(scan, condition);
    return new CoordinatorRows(
        () -> {
          BatchStream rows = file.read(scan.columns(), Field.types(fields), ranges);
          return rows.through(
              () -> {
                runner.execution().context().check();
                long start = System.nanoTime();
                Batch batch = rows.next();
                Batch whole = batch == null ? null : batch.materialized();
                tallies.addTimeSince(scan.getId(), start);
                tallies.add(
                    scan.getId(),
                    Tally.BYTES,
                    whole == null ? 0 : whole.wireBytes(Field.types(fields)));
                return whole;
              });
        },
        Field.types(fields));
  }
}
