package dev.skewer.adapter.exec;

import static dev.skewer.node.operator.expr.CalciteTypes.columnTypes;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import dev.skewer.adapter.attached.pushdown.CrossEngineJoin;
import dev.skewer.adapter.attached.pushdown.EngineScan;
import dev.skewer.adapter.attached.pushdown.JoinInput;
import dev.skewer.adapter.attached.shuffle.AttachedOperators;
import dev.skewer.adapter.exec.grid.Interpolating;
import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.operator.Aggregating;
import dev.skewer.adapter.exec.operator.ConnectedGroups;
import dev.skewer.adapter.exec.operator.Joining;
import dev.skewer.adapter.exec.operator.RecursiveRows;
import dev.skewer.adapter.exec.operator.Sorting;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.scan.FileScans;
import dev.skewer.adapter.exec.scan.PiecePruning;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.multisite.SitePlacement;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.operator.expr.Composites;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.protocol.Windowing;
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
import dev.skewer.optimizer.rel.InterpolationJoin;
import dev.skewer.optimizer.rel.MatchGroups;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.PlanWalks;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.Recursion;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.rel.Unnest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.jspecify.annotations.Nullable;

/**
 * Runs the physical plans of one statement. It walks a plan from its leaves up, and runs each stage
 * as soon as another needs its result.
 */
public final class Coordinator {
  /** Runs the stages below one kind of operator, and gives the operator's rows. */
  private interface Handler<T extends RelNode> {
    RowSource runUpTo(T rel, StageRunner runner);
  }

  private final Execution execution;
  private final SitePlacement placement;
  private final AttachedOperators attached = new AttachedOperators(this::runUpTo);
  private final Map<Class<?>, Handler<RelNode>> handlers = new HashMap<>();

  /** The rows of each {@link Once} that has been started, by its key. */
  private final Map<String, Supplier<RowSource>> kept = new ConcurrentHashMap<>();

  /** The ids of the scans that a join's other side may prune. */
  private final Set<Integer> prunable = ConcurrentHashMap.newKeySet();

  /** Set for the coordinator of one round of a recursive query. */
  private final @Nullable Round round;

  private record Round(Coordinator outer, BatchTable.Work table, List<Batch> previousRows) {}

  public Coordinator(Execution execution) {
    this(execution, null);
  }

  private Coordinator(Execution execution, @Nullable Round round) {
    this.round = round;
    this.execution = execution;
    this.placement = new SitePlacement(execution);
    on(BatchScan.class, (scan, runner) -> runScan(scan, null, runner));
    on(
        BatchValues.class,
        (values, runner) -> CoordinatorRows.of(List.of(values.batch()), columnTypes(values)));
    on(BatchFilter.class, this::runFilter);
    on(BatchProject.class, this::runProject);
    // The join above slices its inputs, since it chooses the number of units for both.
    on(Realign.class, (realign, runner) -> runUpTo(realign.getInput(), runner));
    on(ShuffleJoin.class, this::runJoin);
    on(
        InterpolationJoin.class,
        (join, runner) -> Interpolating.runUpTo(runner, join, runUpTo(join.getLeft(), runner)));
    on(
        BatchAggregate.class,
        (rel, runner) -> Aggregating.runUpTo(runner, rel, runUpTo(rel.getInput(), runner)));
    on(BatchWindow.class, this::runWindow);
    on(BatchUnion.class, this::runUnion);
    on(
        BatchSort.class,
        (sort, runner) -> new CoordinatorRows(() -> runSort(sort), columnTypes(sort)));
    on(Unnest.class, this::runUnnest);
    on(
        MatchGroups.class,
        (rel, runner) ->
            new ConnectedGroups(runner, rel).runUpToGroups(runUpTo(rel.getInput(), runner)));
    on(Once.class, (once, runner) -> runOnce(once));
    on(Recursion.class, (recursion, runner) -> recursiveRows(recursion));
    on(EngineScan.class, attached::scan);
    on(JoinInput.class, (input, runner) -> attached.supplied(input));
    on(CrossEngineJoin.class, attached::runUpTo);
  }

  private <T extends RelNode> void on(Class<T> type, Handler<T> handler) {
    handlers.put(type, (rel, runner) -> handler.runUpTo(type.cast(rel), runner));
  }

  public AttachedOperators attached() {
    return attached;
  }

  public Explainer explainer() {
    return new Explainer(execution, placement);
  }

  /** Runs the plan, and brings its rows to the coordinator. */
  public BatchStream run(RelNode rel) {
    BatchStream rows =
        namingSites(
            () -> {
              placement.prepare(rel, true);
              return runAndGather(rel);
            });
    return rows.through(() -> namingSites(() -> Optional.ofNullable(rows.next())).orElse(null));
  }

  /**
   * Runs the stages that the operator depends on, and gives its rows where they arise, still
   * unread.
   */
  public RowSource runUpTo(RelNode planned, StageRunner runner) {
    placement.prepare(planned, false);
    RelNode rel = placement.resolve(planned);
    execution.record().offerPlan(() -> explainer().outline(rel));
    return requireNonNull(handlers.get(rel.getClass())).runUpTo(rel, runner);
  }

  private <T> T namingSites(Supplier<T> work) {
    try {
      return work.get();
    } catch (SkewerException e) {
      throw execution.sites().blame(e);
    }
  }

  /** Each input of a union is started only when the rows before it have been read. */
  private BatchStream runAndGather(RelNode rel) {
    if (rel instanceof BatchUnion) {
      return BatchStream.concat(
          Iterators.transform(rel.getInputs().iterator(), input -> runAs(input, columnTypes(rel))));
    }
    return withRunner(runner -> runner.runAndGather(runUpTo(rel, runner)));
  }

  private BatchStream withRunner(Function<StageRunner, BatchStream> opener) {
    StageRunner runner = new StageRunner(execution);
    try {
      return opener.apply(runner).onClose(runner::close);
    } catch (RuntimeException | Error e) {
      runner.close();
      throw e;
    }
  }

  private RowSource runScan(BatchScan scan, @Nullable Expr condition, StageRunner runner) {
    if (scan.source() instanceof BatchTable.External
        || scan.source() instanceof BatchTable.NamedFiles) {
      return new FileScans(runner, scan, condition, prunable.contains(scan.getId())).runUpTo();
    } else if (scan.source() instanceof BatchTable.Work table) {
      return CoordinatorRows.of(
          Lists.transform(
              previousRows(table), rows -> new Batch(rows.size(), rows.columns(scan.columns()))),
          columnTypes(scan));
    } else if (scan.source() instanceof BatchTable.Streamed streamed) {
      return new CoordinatorRows(
          () -> execution.context().checking(streamed.reader().apply(scan.columns())),
          columnTypes(scan));
    }
    PieceScan rows = PieceScan.of(scan, (BatchTable.Stored) scan.source());
    execution.checkReadable(rows.pieces());
    execution.context().tallies().add(scan.getId(), Tally.LISTED, rows.pieces().size());
    return rows;
  }

  private RowSource runFilter(BatchFilter filter, StageRunner runner) {
    Expr condition = ExprTranslator.translate(filter, filter.getCondition());
    RowSource below =
        filter.getInput() instanceof BatchScan scan
            ? runScan(scan, condition, runner)
            : runUpTo(filter.getInput(), runner);
    RowSource input = readOnceIfRandom(below, List.of(filter.getCondition()));
    return (input instanceof PieceScan scan ? PiecePruning.prune(scan, condition) : input)
        .filter(condition);
  }

  private RowSource runProject(BatchProject project, StageRunner runner) {
    List<RexNode> columns = project.getProjects();
    return readOnceIfRandom(runUpTo(project.getInput(), runner), columns)
        .project(columns.stream().map(node -> ExprTranslator.translate(project, node)).toList());
  }

  /**
   * A scan's slice is read again for each node that wants it, and RAND() would differ each time.
   */
  private static RowSource readOnceIfRandom(RowSource input, List<RexNode> expressions) {
    boolean repeatable = expressions.stream().allMatch(RexUtil::isDeterministic);
    return input instanceof PieceScan scan && !repeatable ? scan.toStage() : input;
  }

  private RowSource runJoin(ShuffleJoin join, StageRunner runner) {
    if (!execution.spansSites()) {
      Joining.prunableScan(join).ifPresent(scan -> prunable.add(scan.getId()));
    }
    return Joining.runUpTo(
        runner,
        join,
        placement.of(join).nodes(),
        side -> runUpTo(side.pick(join.getLeft(), join.getRight()), runner));
  }

  private RowSource runWindow(BatchWindow window, StageRunner runner) {
    Windowing windowing = window.windowing();
    RowSource input = runUpTo(window.getInput(), runner);
    return JoinPipeline.runUpToGrouping(runner, window, input, windowing.partition())
        .then(units -> new Operator.Window(units, windowing));
  }

  /**
   * A task's report has room for one join's statistics, so each input that is more than a scan is
   * materialised in a stage of its own.
   */
  private RowSource runUnion(BatchUnion union, StageRunner runner) {
    List<ColumnType> types = columnTypes(union);
    List<RowSource> inputs =
        union.getInputs().stream().map(input -> runUpTo(input, runner).cast(types)).toList();
    if (inputs.stream().allMatch(CoordinatorRows.class::isInstance)) {
      return new CoordinatorRows(
          () -> BatchStream.concat(Iterators.transform(inputs.iterator(), runner::runAndGather)),
          types);
    }
    return inputs.stream()
        .map(
            input ->
                input instanceof PieceScan scan
                    ? scan.toStage()
                    : runner.runHold(input).reread(true))
        .reduce(Stage::union)
        .orElseThrow();
  }

  private BatchStream runSort(BatchSort sort) {
    return sort.keys().isEmpty()
        ? run(sort.getInput())
            .window(sort.skipped(), LongMath.saturatedAdd(sort.skipped(), sort.limit()))
        : withRunner(runner -> Sorting.run(runner, sort, runUpTo(sort.getInput(), runner)));
  }

  private RowSource runUnnest(Unnest unnest, StageRunner runner) {
    RowSource input = runUpTo(unnest.getInput(), runner);
    if (input instanceof NodeRows remote) {
      return remote.toStage().then(rows -> new Operator.Unnest(rows, unnest.lists()));
    }
    List<ColumnType> lists = input.types().subList(0, unnest.lists());
    return new CoordinatorRows(
        () ->
            execution
                .context()
                .checking(
                    runner
                        .runAndGather(input)
                        .flatMap(rows -> Composites.unnestInParts(rows, lists))),
        Operator.Unnest.types(input.types(), unnest.lists()));
  }

  /**
   * The nodes hold the rows until the statement ends. They belong to a runner of their own, so each
   * use fetches them through the coordinator.
   */
  private RowSource runOnce(Once once) {
    if (round != null && !PlanWalks.readsWorkTable(once, round.table::equals)) {
      return round.outer.runOnce(once);
    }
    return kept.computeIfAbsent(
            once.key(),
            key ->
                Suppliers.memoize(
                    () -> {
                      StageRunner keeper = new StageRunner(execution);
                      execution.runAtEnd(keeper::close);
                      PartitionedRows held = keeper.runHold(runUpTo(once.getInput(), keeper));
                      return new CoordinatorRows(
                          () -> keeper.runAndGather(held.reread(false)), held.types());
                    }))
        .get();
  }

  private RowSource recursiveRows(Recursion recursion) {
    List<ColumnType> types = columnTypes(recursion);
    return new CoordinatorRows(
        () ->
            new RecursiveRows(
                runAs(recursion.getLeft(), types),
                previous ->
                    new Coordinator(execution, new Round(this, recursion.table(), previous))
                        .runAs(recursion.getRight(), types),
                types,
                recursion.keepsAll(),
                execution.context()),
        types);
  }

  private BatchStream runAs(RelNode rel, List<ColumnType> types) {
    return withRunner(runner -> runner.runAndGather(runUpTo(rel, runner).cast(types)));
  }

  private List<Batch> previousRows(BatchTable.Work table) {
    Round current = requireNonNull(round);
    return current.table.equals(table) ? current.previousRows : current.outer.previousRows(table);
  }
}
