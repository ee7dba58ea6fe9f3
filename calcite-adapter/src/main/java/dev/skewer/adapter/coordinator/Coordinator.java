package dev.skewer.adapter.coordinator;

import com.google.common.collect.Iterators;
import dev.skewer.adapter.join.JoinStage;
import dev.skewer.adapter.stage.Execution;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.node.array.Piece;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.expr.CalciteTypes;
import dev.skewer.node.format.Ranges;
import dev.skewer.node.plan.Expr;
import dev.skewer.node.plan.Operator;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchAggregate;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchSort;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.BatchValues;
import dev.skewer.optimizer.rel.CalciteRegion;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import java.util.List;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;

/**
 * Walks a physical plan from its leaves up, running each stage as soon as another needs its result.
 */
public final class Coordinator {
  private final Execution execution;

  public Coordinator(Execution execution) {
    this.execution = execution;
  }

  /** The operator's rows, brought to the coordinator. */
  public BatchStream stream(RelNode rel) {
    return inRun(run -> run.gather(fragment(rel, run)));
  }

  /** The operator's rows where they arise, after the stages before have run. */
  public Fragment fragment(RelNode rel, Run run) {
    ExprTranslator translator = new ExprTranslator(rel.getCluster().getRexBuilder());
    if (rel instanceof BatchScan scan) {
      return scan(scan, Ranges.ALL);
    } else if (rel instanceof BatchFilter filter) {
      Expr condition = translator.translate(filter.getCondition());
      Fragment input =
          readOnceUnlessRepeatable(
              filter.getInput() instanceof BatchScan scan
                  ? scan(scan, ChunkPruning.ranges(scan, condition))
                  : fragment(filter.getInput(), run),
              List.of(filter.getCondition()));
      return (input instanceof Fragment.Stored stored
              ? ChunkPruning.prune(stored, condition)
              : input)
          .filter(condition);
    } else if (rel instanceof BatchProject project) {
      return readOnceUnlessRepeatable(fragment(project.getInput(), run), project.getProjects())
          .project(project.getProjects().stream().map(translator::translate).toList());
    } else if (rel instanceof Realign realign) {
      // The join above slices its inputs, as it chooses the number of units for both.
      return fragment(realign.getInput(), run);
    } else if (rel instanceof ShuffleJoin join) {
      return JoinStage.plan(
          run, join, () -> fragment(join.getLeft(), run), () -> fragment(join.getRight(), run));
    } else if (rel instanceof CalciteRegion region) {
      return new Fragment.Local(
          () -> RegionRunner.run(region, this::stream, execution.context()),
          RegionRunner.types(region));
    }
    List<ColumnType> types = CalciteTypes.columnTypes(rel.getRowType());
    return new Fragment.Local(() -> local(rel, types), types);
  }

  /** The pieces that a scan under this filter must read, for EXPLAIN. */
  static List<Piece> piecesRead(BatchScan scan, BatchFilter filter) {
    return ChunkPruning.prune(
            stored(scan),
            new ExprTranslator(scan.getCluster().getRexBuilder()).translate(filter.getCondition()))
        .pieces();
  }

  /** A stored slice is read again for each node that wants it, which RAND() would not survive. */
  private static Fragment readOnceUnlessRepeatable(Fragment input, List<RexNode> expressions) {
    return input instanceof Fragment.Stored stored
            && !expressions.stream().allMatch(RexUtil::isDeterministic)
        ? stored.staged()
        : input;
  }

  private BatchStream local(RelNode rel, List<ColumnType> types) {
    if (rel instanceof BatchAggregate aggregate) {
      try (Run run = new Run(execution)) {
        return BatchStream.of(
            run.aggregate(fragment(aggregate.getInput(), run), aggregate.aggregation())
                .split(Batch.LARGE_ROWS));
      }
    } else if (rel instanceof BatchSort sort) {
      return Sorting.apply(sort, stream(sort.getInput()), types, execution.context());
    } else if (rel instanceof BatchValues values) {
      return BatchStream.of(List.of(values.batch()));
    }
    return BatchStream.concat(
        Iterators.transform(
            rel.getInputs().iterator(),
            input -> inRun(run -> run.gather(fragment(input, run).cast(types)))));
  }

  private BatchStream inRun(Function<Run, BatchStream> opener) {
    Run run = new Run(execution);
    try {
      return opener.apply(run).onClose(run::close);
    } catch (RuntimeException | Error e) {
      run.close();
      throw e;
    }
  }

  private Fragment scan(BatchScan scan, Ranges ranges) {
    if (!(scan.source() instanceof BatchTable.Streamed streamed)) {
      return stored(scan);
    }
    return new Fragment.Local(
        () ->
            streamed
                .rangeReader()
                .apply(scan.columns(), ranges)
                .map(
                    batch -> {
                      execution.context().check();
                      return batch;
                    }),
        CalciteTypes.columnTypes(scan.getRowType()));
  }

  private static Fragment.Stored stored(BatchScan scan) {
    BatchTable.Stored table = (BatchTable.Stored) scan.source();
    List<ColumnType> types = scan.columns().stream().map(table.schema().types()::get).toList();
    return new Fragment.Stored(
        table.schema(),
        table.pieces(),
        pieces -> new Operator.Scan(pieces, scan.columns(), types),
        scan.columns());
  }
}
