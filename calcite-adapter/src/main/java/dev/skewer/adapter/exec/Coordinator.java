package dev.skewer.adapter.exec;

import com.google.common.collect.Iterators;
import com.google.common.math.LongMath;
import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.adapter.attached.shuffle.AttachedOperators;
import dev.skewer.adapter.exec.join.partition.GroupPartitioner;
import dev.skewer.adapter.exec.operator.Aggregating;
import dev.skewer.adapter.exec.operator.Joining;
import dev.skewer.adapter.exec.operator.RegionRunner;
import dev.skewer.adapter.exec.operator.Sorting;
import dev.skewer.adapter.exec.run.Execution;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.scan.FileScans;
import dev.skewer.adapter.exec.scan.PiecePruning;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.multisite.SitePlacement;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Tally;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchAggregate;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchSort;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.BatchUnion;
import dev.skewer.optimizer.rel.BatchValues;
import dev.skewer.optimizer.rel.BatchWindow;
import dev.skewer.optimizer.rel.CalciteRegion;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.jspecify.annotations.Nullable;

/**
 * Walks a physical plan from its leaves up, running each stage as soon as another needs its result.
 */
public final class Coordinator {
  private final Execution execution;
  private final AttachedOperators federation = new AttachedOperators(this::fragment);

  private final SitePlacement distribution;

  public Coordinator(Execution execution) {
    this.execution = execution;
    this.distribution = distribution(execution);
  }

  static SitePlacement distribution(Execution execution) {
    return execution.shared(
        SitePlacement.class, () -> new SitePlacement(execution, Coordinator::piecesRead));
  }

  public AttachedOperators federation() {
    return federation;
  }

  /** The operator's rows, brought to the coordinator. */
  public BatchStream stream(RelNode rel) {
    BatchStream rows =
        namingSites(
            () -> {
              distribution.prepare(rel, true);
              return open(rel);
            });
    return rows.through(() -> namingSites(() -> Optional.ofNullable(rows.next())).orElse(null));
  }

  private <T> T namingSites(Supplier<T> work) {
    try {
      return work.get();
    } catch (SkewerException e) {
      throw execution.sites().blame(e);
    }
  }

  private BatchStream open(RelNode rel) {
    if (rel instanceof BatchUnion) {
      List<ColumnType> types = CalciteTypes.columnTypes(rel.getRowType());
      return BatchStream.concat(
          Iterators.transform(
              rel.getInputs().iterator(),
              input -> inRun(run -> run.gather(fragment(input, run).cast(types)))));
    }
    return inRun(run -> run.gather(fragment(rel, run)));
  }

  /** The operator's rows where they arise, after the stages before have run. */
  public RowSource fragment(RelNode planned, StageRunner run) {
    distribution.prepare(planned, false);
    RelNode rel = distribution.resolve(planned);
    execution.record().offerPlan(() -> Explainer.explain(rel, execution, false));
    ExprTranslator translator = new ExprTranslator(rel.getCluster().getRexBuilder());
    if (rel instanceof Federated federated) {
      return federation.fragment(federated, run);
    } else if (rel instanceof BatchScan scan) {
      return scan(scan, null, run);
    } else if (rel instanceof BatchFilter filter) {
      Expr condition = translator.translate(filter.getCondition());
      RowSource input =
          readOnceUnlessRepeatable(
              filter.getInput() instanceof BatchScan scan
                  ? scan(scan, condition, run)
                  : fragment(filter.getInput(), run),
              List.of(filter.getCondition()));
      return (input instanceof RowSource.Stored stored
              ? PiecePruning.prune(stored, condition)
              : input)
          .filter(condition);
    } else if (rel instanceof BatchProject project) {
      return readOnceUnlessRepeatable(fragment(project.getInput(), run), project.getProjects())
          .project(project.getProjects().stream().map(translator::translate).toList());
    } else if (rel instanceof Realign realign) {
      // The join above slices its inputs, as it chooses the number of units for both.
      return fragment(realign.getInput(), run);
    } else if (rel instanceof ShuffleJoin join) {
      return Joining.plan(
          run,
          join,
          distribution.of(join).nodes(),
          () -> fragment(join.getLeft(), run),
          () -> fragment(join.getRight(), run));
    } else if (rel instanceof BatchAggregate aggregate) {
      return Aggregating.apply(run, aggregate, fragment(aggregate.getInput(), run));
    } else if (rel instanceof BatchWindow window) {
      return new GroupPartitioner(run, window, window.windowing().partition())
          .collect(fragment(window.getInput(), run))
          .then(units -> new Operator.Window(units, window.windowing()));
    } else if (rel instanceof BatchUnion union) {
      return union(union, run);
    } else if (rel instanceof CalciteRegion region) {
      return new RowSource.Local(
          () -> RegionRunner.run(region, this::stream, execution.context()),
          RegionRunner.types(region));
    }
    List<ColumnType> types = CalciteTypes.columnTypes(rel.getRowType());
    return rel instanceof BatchSort sort
        ? new RowSource.Local(() -> sorted(sort), types)
        : RowSource.Local.of(List.of(((BatchValues) rel).batch()), types);
  }

  /** The pieces that a scan under this operator must read. */
  static List<Piece> piecesRead(BatchScan scan, RelNode parent) {
    return !(parent instanceof BatchFilter filter)
        ? stored(scan).pieces()
        : PiecePruning.prune(
                stored(scan),
                new ExprTranslator(scan.getCluster().getRexBuilder())
                    .translate(filter.getCondition()))
            .pieces();
  }

  /** A stored slice is read again for each node that wants it, which RAND() would not survive. */
  private static RowSource readOnceUnlessRepeatable(RowSource input, List<RexNode> expressions) {
    return input instanceof RowSource.Stored stored
            && !expressions.stream().allMatch(RexUtil::isDeterministic)
        ? stored.staged()
        : input;
  }

  private BatchStream sorted(BatchSort sort) {
    return sort.keys().isEmpty()
        ? stream(sort.getInput())
            .window(sort.skipped(), LongMath.saturatedAdd(sort.skipped(), sort.limit()))
        : inRun(run -> Sorting.apply(run, sort, fragment(sort.getInput(), run)));
  }

  /** A task reports on one join, so inputs that may end in one are held first. */
  private RowSource union(BatchUnion union, StageRunner run) {
    List<ColumnType> types = CalciteTypes.columnTypes(union.getRowType());
    List<RowSource> inputs =
        union.getInputs().stream().map(input -> fragment(input, run).cast(types)).toList();
    if (inputs.stream().allMatch(RowSource.Local.class::isInstance)) {
      return new RowSource.Local(
          () -> BatchStream.concat(Iterators.transform(inputs.iterator(), run::gather)), types);
    }
    return inputs.stream()
        .map(
            input ->
                input instanceof RowSource.Stored stored
                    ? stored.staged()
                    : PartitionedRows.held(run, input).again(true))
        .reduce(RowSource.Staged::and)
        .orElseThrow();
  }

  private BatchStream inRun(Function<StageRunner, BatchStream> opener) {
    StageRunner run = new StageRunner(execution);
    try {
      return opener.apply(run).onClose(run::close);
    } catch (RuntimeException | Error e) {
      run.close();
      throw e;
    }
  }

  private RowSource scan(BatchScan scan, @Nullable Expr condition, StageRunner run) {
    if (scan.source() instanceof BatchTable.External array) {
      return new FileScans(run, scan, condition).external(array);
    } else if (scan.source() instanceof BatchTable.NamedFiles files) {
      return new FileScans(run, scan, condition).named(files);
    } else if (scan.source() instanceof BatchTable.Streamed streamed) {
      return new RowSource.Local(
          () ->
              streamed
                  .reader()
                  .apply(scan.columns())
                  .map(
                      batch -> {
                        execution.context().check();
                        return batch;
                      }),
          CalciteTypes.columnTypes(scan.getRowType()));
    }
    RowSource.Stored rows = stored(scan);
    execution.checkReadable(rows.pieces());
    execution.context().tallies().add(scan.getId(), Tally.LISTED, rows.pieces().size());
    return rows;
  }

  private static RowSource.Stored stored(BatchScan scan) {
    BatchTable.Stored table = (BatchTable.Stored) scan.source();
    return RowSource.Stored.of(scan.getId(), table.schema(), table.pieces(), scan.columns());
  }
}
