package dev.skewer.adapter.exec.grid;

import com.google.common.primitives.Longs;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.Limits;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.Tally;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A stored array as a grid. Its steps are the coordinates that occur in it, and its chunks are the
 * units.
 */
final class StoredGrid implements Grid {
  private final StageRunner runner;
  private final BatchTable.Stored table;
  private final List<GridSteps> axes;
  private final List<List<Piece>> chunks = new ArrayList<>();
  private PieceScan cells;

  /** Runs a stage for each dimension. The first of the columns are the dimensions. */
  StoredGrid(StageRunner runner, int scanId, BatchTable.Stored table, List<Integer> columns) {
    this.runner = runner;
    this.table = table;
    this.cells = PieceScan.of(scanId, table.schema(), table.pieces(), columns);
    runner.execution().checkReadable(table.pieces());
    runner.execution().context().tallies().add(scanId, Tally.LISTED, table.pieces().size());
    this.axes = table.schema().dimensions().stream().map(this::runSteps).toList();
  }

  private GridSteps runSteps(Dimension dimension) {
    Field field = table.fields().get(dimension.column());
    RowSource distinct =
        unplanned(List.of(dimension.column()))
            .partiallyAggregated(
                new Aggregation(List.of(0), List.of(), List.of(field.type())), runner.context());
    SortedSet<Long> ranks = new TreeSet<>();
    try (BatchStream rows = runner.runAndGather(distinct)) {
      rows.drain(
          batch -> {
            IntStream.range(0, batch.size())
                .forEach(row -> ranks.add(Dimension.rank(batch.column(0), row)));
            Limits.check(
                ranks.size(),
                GridSteps.MAX_STEPS,
                "steps of " + field.name() + " to interpolate between");
          });
    }
    List<GridSteps.Step> steps = new ArrayList<>();
    int block = -1;
    long chunk = 0;
    for (long rank : ranks) {
      block += block < 0 || dimension.tiling().chunkOf(rank) != chunk ? 1 : 0;
      chunk = dimension.tiling().chunkOf(rank);
      steps.add(new GridSteps.Step(rank, null, 0, steps.size(), block));
    }
    return new GridSteps(field, dimension.column(), steps, Double.NaN);
  }

  private PieceScan unplanned(List<Integer> columns) {
    return PieceScan.of(Operator.Scan.UNPLANNED, table.schema(), table.pieces(), columns);
  }

  @Override
  public List<GridSteps> axes() {
    return axes;
  }

  @Override
  public Optional<List<Integer>> span(int column) {
    return Optional.empty();
  }

  @Override
  public RowSource runPlane(List<Integer> columns, List<Integer> dimensions) {
    return unplanned(columns);
  }

  @Override
  public Sampling.Source source(
      List<GridSteps> steps, List<Sampling.Axis> wanted, @Nullable Expr filter, List<Expr> values) {
    long[] strides = Sampling.blockStrides(wanted);
    List<Map<Long, Integer>> blockOfChunk = new ArrayList<>();
    for (GridSteps axis : steps) {
      Dimension.Tiling tiling = table.schema().dimensions().get(blockOfChunk.size()).tiling();
      blockOfChunk.add(
          axis.steps().stream()
              .collect(
                  Collectors.toMap(
                      step -> tiling.chunkOf(step.rank()),
                      GridSteps.Step::block,
                      (first, same) -> first)));
    }
    SortedMap<Long, List<Piece>> byBlock = new TreeMap<>();
    for (Piece piece : table.pieces()) {
      int[] blocks =
          IntStream.range(0, strides.length)
              .map(d -> blockOfChunk.get(d).getOrDefault(piece.chunk()[d], -1))
              .toArray();
      if (Arrays.stream(blocks).allMatch(block -> block >= 0)) {
        byBlock
            .computeIfAbsent(
                IntStream.range(0, strides.length).mapToLong(d -> blocks[d] * strides[d]).sum(),
                block -> new ArrayList<>())
            .add(piece);
      }
    }
    chunks.addAll(byBlock.values());
    chunks.add(List.of());
    Stream<Expr> coordinates =
        IntStream.range(0, steps.size())
            .mapToObj(d -> new Expr.Input(d, steps.get(d).field().type()));
    cells =
        (PieceScan)
            (filter == null ? cells : cells.filter(filter))
                .project(Stream.concat(coordinates, values.stream()).toList());
    return new Sampling.InChunks(Longs.toArray(byBlock.keySet()));
  }

  @Override
  public List<ColumnType> unitTypes() {
    return cells.types();
  }

  @Override
  public Units units(JoinSpec spec, PartitionedRows points) {
    return SlicedUnits.of(
        spec,
        new BySide<>(points, PartitionedRows.unread(runner.nodes(), cells, chunks)),
        unit -> (double) points.cellsOf(unit));
  }
}
