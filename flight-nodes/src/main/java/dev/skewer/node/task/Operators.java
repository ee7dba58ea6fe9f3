package dev.skewer.node.task;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.operator.aggregate.PartialAggregator;
import dev.skewer.node.operator.expr.Composites;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.operator.grid.Cells;
import dev.skewer.node.operator.grid.FileCells;
import dev.skewer.node.operator.grid.Locator;
import dev.skewer.node.operator.grid.Sampler;
import dev.skewer.node.operator.join.EdgeContraction;
import dev.skewer.node.operator.join.FirstRows;
import dev.skewer.node.operator.join.Joiner;
import dev.skewer.node.operator.join.ListedKernel;
import dev.skewer.node.operator.order.SortedMerge;
import dev.skewer.node.operator.order.Sorter;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Fetcher;
import dev.skewer.node.shuffle.Halo;
import dev.skewer.node.shuffle.Inbox;
import dev.skewer.node.shuffle.SliceKeeper;
import dev.skewer.node.store.SegmentStore;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Opens the operators of one task. */
final class Operators {
  private final SegmentStore store;
  private final ServedFiles files;
  private final NodeQuery query;
  private final QueryContext context;
  private final SliceKeeper holding;
  private final TaskIo io;
  private Supplier<Report.@Nullable JoinWork> joinWork = () -> null;

  Operators(
      SegmentStore store, ServedFiles files, NodeQuery query, SliceKeeper holding, TaskIo io) {
    this.holding = holding;
    this.files = files;
    this.store = store;
    this.query = query;
    this.context = query.context();
    this.io = io;
  }

  /** What the task's join did, if it has one. */
  Report.@Nullable JoinWork joinWork() {
    return joinWork.get();
  }

  /** How many threads to use. A small scan gets one, which also keeps its rows in stored order. */
  static int threadsFor(Operator operator) {
    if (operator instanceof Operator.Filter filter) {
      return threadsFor(filter.input());
    } else if (operator instanceof Operator.Project project) {
      return threadsFor(project.input());
    } else if (operator instanceof Operator.PartialAggregate partial) {
      return threadsFor(partial.input());
    } else if (operator instanceof Operator.Sort) {
      return 1;
    }
    boolean small =
        operator instanceof Operator.Scan scan
            && scan.pieces().stream().mapToLong(Operator.PieceRef::cells).sum() <= Batch.LARGE_ROWS;
    return small ? 1 : Threads.CORES;
  }

  Source open(Operator operator) {
    if (operator instanceof Operator.Scan scan) {
      return Source.of(scan.pieces(), reader(scan, true)::read);
    } else if (operator instanceof Operator.Fetch fetch) {
      ColumnFetcher fetcher =
          new ColumnFetcher(
              fetch,
              reader(requireNonNull(fetch.columns().scan()), true),
              steps(fetch.columns()),
              holding);
      return units((Operator.Collect) fetch.input(), fetcher::fetch);
    } else if (operator instanceof Operator.KeepFirst first) {
      return open(first.input()).map(rows -> FirstRows.keep(rows, first));
    } else if (operator instanceof Operator.ListSplits list) {
      return Source.of(List.of(list), this::listSplits);
    } else if (operator instanceof Operator.ReadFiles read) {
      return new FileSource(read, files, context);
    } else if (operator instanceof Operator.DescribeFiles describe) {
      return Source.of(
          List.of(describe.path()),
          path ->
              Values.batch(
                  describe.types(),
                  List.of(List.of(Json.write(files.describe(path, describe.options(), context))))));
    } else if (operator instanceof Operator.ReachFiles reach) {
      boolean reached =
          reach.files().stream().allMatch(file -> files.reaches(file, context))
              && (reach.folder() == null || files.mayWrite(reach.folder()));
      return Source.of(List.of(reached ? 1 : 0), rows -> sequence(0, rows));
    } else if (operator instanceof Operator.Held held) {
      return Source.of(query.held(held.exchange()).all(), Deferred::read);
    } else if (operator instanceof Operator.Filter filter) {
      return open(filter.input()).map(Evaluator.filter(filter.condition()));
    } else if (operator instanceof Operator.Project project) {
      return open(project.input()).map(Evaluator.projection(project.expressions()));
    } else if (operator instanceof Operator.Join join) {
      return join.spec().method() instanceof Sampling sampling
          ? sample(join, sampling)
          : join(join);
    } else if (operator instanceof Operator.Locate locate) {
      Source input = open(locate.input());
      Locator locator = new Locator(locate.sampling(), locate.first(), context);
      return sink -> input.next(points -> locator.locate(points).forEachRemaining(sink));
    } else if (operator instanceof Operator.Blend blend) {
      Sampler sampler = new Sampler(blend.sampling());
      int number = Sampling.Tag.SHARED.after(blend.types().size());
      return groups(
          blend.input(),
          (work, unit, sink) ->
              work.inBatches(
                  unit,
                  number,
                  corners -> sampler.blend(corners).split(Batch.LARGE_ROWS).forEach(sink)));
    } else if (operator instanceof Operator.OutlineGrids grids) {
      return Source.of(List.of(grids), this::outlineGrids);
    } else if (operator instanceof Operator.Collect collect) {
      return units(collect, (unit, sink) -> whole(unit, collect.types(), sink));
    } else if (operator instanceof Operator.PartialAggregate partial) {
      return partialAggregate(partial);
    } else if (operator instanceof Operator.Aggregate last) {
      return groups(
          last.input(), (work, unit, sink) -> work.aggregate(last.aggregation(), unit, sink));
    } else if (operator instanceof Operator.Window window) {
      return groups(
          window.input(), (work, unit, sink) -> work.window(window.windowing(), unit, sink));
    } else if (operator instanceof Operator.Choose choose) {
      Joiner joiner = new Joiner(choose.spec(), context);
      return groups(
          choose.input(),
          (work, unit, sink) ->
              work.inBatches(
                  unit,
                  choose.input().types().size() - 1,
                  rows -> ListedKernel.choose(rows, joiner, sink)));
    } else if (operator instanceof Operator.Contract contract) {
      return groups(contract.input(), (work, unit, sink) -> work.contract(contract, unit, sink));
    } else if (operator instanceof Operator.Reconcile step) {
      return groups(
          step.input(),
          (work, unit, sink) ->
              work.inBatches(
                  unit,
                  0,
                  rows ->
                      EdgeContraction.reconcile(rows, step.types().get(0), step.round())
                          .split(Batch.LARGE_ROWS)
                          .forEach(sink)));
    } else if (operator instanceof Operator.Sort sort) {
      return sort(sort);
    } else if (operator instanceof Operator.Unnest unnest) {
      Source input = open(unnest.input());
      List<ColumnType> lists = unnest.input().types().subList(0, unnest.lists());
      return sink ->
          input.next(rows -> Composites.unnestInParts(rows, lists).forEachRemaining(sink));
    } else if (operator instanceof Operator.Settle settle) {
      return groups(settle.input(), (work, unit, sink) -> work.settle(settle, unit, sink));
    } else if (operator instanceof Operator.Numbered numbered) {
      AtomicLong next = new AtomicLong(numbered.first());
      return open(numbered.input())
          .map(rows -> Batch.beside(rows, sequence(next.getAndAdd(rows.size()), rows.size())));
    } else if (operator instanceof Operator.Union union) {
      List<Source> inputs = union.inputs().stream().map(this::open).toList();
      return sink -> inputs.stream().anyMatch(input -> input.next(sink));
    }
    return sink -> {
      Batch batch = io.nextUploaded();
      if (batch != null) {
        sink.accept(batch);
      }
      return batch != null;
    };
  }

  /** Opens the source of a feed, which is read a slice at a time. */
  IntFunction<List<Deferred>> openBySlice(Operator operator) {
    if (operator instanceof Operator.Scan scan) {
      ListMultimap<Integer, Operator.PieceRef> pieces =
          Multimaps.index(scan.pieces(), Operator.PieceRef::unit);
      long rowBytes =
          scan.types().stream().mapToLong(type -> Math.max(Long.BYTES, type.width())).sum();
      PieceReader reader = reader(scan, false);
      return slice ->
          pieces.get(slice).stream()
              .map(
                  piece ->
                      new Deferred(
                          piece.cells(), rowBytes * piece.cells(), () -> reader.read(piece)))
              .toList();
    } else if (operator instanceof Operator.Filter filter) {
      UnaryOperator<Batch> step = Evaluator.filter(filter.condition());
      return map(filter.input(), slice -> step);
    } else if (operator instanceof Operator.Project project) {
      UnaryOperator<Batch> step = Evaluator.projection(project.expressions());
      return map(project.input(), slice -> step);
    } else if (operator instanceof Operator.Trim trim) {
      return map(
          trim.input(),
          slice ->
              cells ->
                  trim.regions().containsKey(slice)
                      ? new Halo(cells, trim.space()).within(trim.regions().get(slice))
                      : cells);
    } else if (operator instanceof Operator.Relayed relayed) {
      return query.relay(relayed, io)::of;
    } else if (operator instanceof Operator.Sample sample) {
      return slice ->
          List.of(
              new Deferred(sample.rows(), 8L * sample.rows(), () -> sequence(0, sample.rows())));
    }
    return query.held(((Operator.Held) operator).exchange())::of;
  }

  /**
   * Opens steps over a scan as one stream in the order of its pieces, which are read ahead on all
   * cores.
   */
  BatchStream openInOrder(Operator operator) {
    Operator.Scan scan = requireNonNull(operator.scan());
    PieceReader reader = reader(scan, true);
    UnaryOperator<Batch> steps = steps(operator);
    return ReadAhead.inOrder(
        scan.pieces(), scan.types().size(), piece -> steps.apply(reader.read(piece)));
  }

  private PieceReader reader(Operator.Scan scan, boolean once) {
    return new PieceReader(scan, once, store, files, query);
  }

  /** What the steps above a scan do to each of its batches. */
  private static UnaryOperator<Batch> steps(Operator operator) {
    if (!(operator instanceof Operator.Step step)) {
      return batch -> batch;
    }
    UnaryOperator<Batch> before = steps(step.input());
    UnaryOperator<Batch> own =
        step instanceof Operator.Filter filter
            ? Evaluator.filter(filter.condition())
            : Evaluator.projection(((Operator.Project) step).expressions());
    return batch -> own.apply(before.apply(batch));
  }

  private Batch listSplits(Operator.ListSplits list) {
    List<@Nullable String> listings = new ArrayList<>();
    files
        .list(list.paths(), list.options(), list.fields(), list.withGrids(), context)
        .ifPresentOrElse(
            all -> all.forEach(file -> listings.add(Json.write(file))), () -> listings.add(null));
    return Values.batch(list.types(), listings.stream().map(Collections::singletonList).toList());
  }

  private IntFunction<List<Deferred>> map(Operator input, IntFunction<UnaryOperator<Batch>> steps) {
    IntFunction<List<Deferred>> reader = openBySlice(input);
    return slice ->
        reader.apply(slice).stream().map(batch -> batch.map(steps.apply(slice))).toList();
  }

  private static Batch sequence(long first, int size) {
    return new Batch(
        size, List.of(new LongColumn(LongStream.range(first, first + size).toArray())));
  }

  private Batch outlineGrids(Operator.OutlineGrids grids) {
    return Values.batch(
        grids.types(),
        files
            .outline(grids.paths(), grids.options(), grids.fields(), grids.rank(), context)
            .stream()
            .map(outline -> List.of(Json.write(outline)))
            .toList());
  }

  private Source sample(Operator.Join plan, Sampling sampling) {
    Fetcher fetcher = new Fetcher(plan.intake(), Relay.intercepting(io, query), context);
    Inbox inbox = new Inbox(plan.units(), null, fetcher, this::openBySlice, holding);
    Cells cells =
        sampling.source() instanceof Sampling.InFiles grid
            ? new FileCells(
                sampling,
                file -> query.reader(file, requireNonNull(grid.scan().files()).options(), files),
                context.tallies())
            : null;
    SamplingSource source = new SamplingSource(plan.spec(), inbox, cells, context);
    joinWork = () -> source.report(fetcher);
    fetcher.start(inbox);
    return source;
  }

  private Source join(Operator.Join plan) {
    Fetcher fetcher = new Fetcher(plan.intake(), Relay.intercepting(io, query), context);
    Joiner joiner = new Joiner(plan.spec(), context);
    LongAdder nanos = new LongAdder();
    UnitMapping.Space rightSpace =
        plan.spec().method() instanceof JoinSpec.Similarity similarity
            ? new UnitMapping.Space(similarity.shape(), plan.spec().rightKeys())
            : null;
    Inbox inbox =
        plan.symmetric()
            ? null
            : new Inbox(plan.units(), rightSpace, fetcher, this::openBySlice, holding);
    joinWork =
        () ->
            new Report.JoinWork(
                fetcher.bytesFrom(),
                fetcher.receiveNanos(),
                nanos.sum(),
                Threads.CORES,
                joiner.candidates(),
                joiner.matches(),
                joiner.kernels(),
                holding.space().written(),
                inbox == null ? 0 : inbox.sharedReads(),
                joiner.distances());
    if (inbox == null) {
      SymmetricJoinSource source =
          new SymmetricJoinSource(plan.intake(), this::openBySlice, joiner, nanos, context);
      fetcher.start(source);
      return source;
    }
    fetcher.start(inbox);
    return new JoinSource(plan.spec(), inbox, joiner, nanos, context);
  }

  /** Each thread that asks takes its share of the input in one go. */
  private Source partialAggregate(Operator.PartialAggregate plan) {
    Source input = open(plan.input());
    return sink -> {
      PartialAggregator aggregator = new PartialAggregator(plan.aggregation(), context, sink);
      input.drain(aggregator::add, context);
      aggregator.flush();
      return false;
    };
  }

  /** All cores make runs, and the one thread that asks merges them. */
  private Source sort(Operator.Sort plan) {
    Source input = open(plan.input());
    return sink -> {
      try (QueryContext.Reservation memory = context.reservation()) {
        List<BatchStream> runs = Collections.synchronizedList(new ArrayList<>());
        Threads.runAll(
            context,
            threadsFor(plan.input()),
            thread -> {
              Sorter sorter =
                  new Sorter(
                      plan.keys(),
                      plan.limit(),
                      plan.types(),
                      context,
                      batch -> holding.keep(batch, plan.types(), memory));
              input.drain(sorter::add, context);
              runs.addAll(sorter.finish());
            });
        new SortedMerge(runs, plan.keys(), plan.types())
            .window(0, plan.limit())
            .drain(
                batch -> {
                  context.check();
                  sink.accept(batch);
                });
      }
      return false;
    };
  }

  private void whole(List<Deferred> unit, List<ColumnType> types, Consumer<Batch> sink) {
    try (QueryContext.Reservation memory = context.reservation()) {
      memory.add(unit.stream().mapToLong(Deferred::heapBytes).sum());
      sink.accept(Deferred.concat(unit, types));
    }
  }

  private interface GroupWork {
    void run(WholeGroups work, List<Deferred> unit, Consumer<Batch> sink);
  }

  private Source groups(Operator collect, GroupWork work) {
    return units(
        (Operator.Collect) collect,
        (unit, sink) -> work.run(new WholeGroups(collect.types(), holding), unit, sink));
  }

  private Source units(Operator.Collect collect, BiConsumer<List<Deferred>, Consumer<Batch>> work) {
    Fetcher fetcher = new Fetcher(collect.intake(), io, context);
    List<Operator.Pairing> units =
        collect
            .intake()
            .feeds()
            .flatMap(feed -> feed.portions().stream())
            .map(Intake.Portion::slice)
            .distinct()
            .map(slice -> Operator.Pairing.of(slice, false))
            .toList();
    Inbox inbox = new Inbox(units, null, fetcher, this::openBySlice, holding);
    fetcher.start(inbox);
    return sink -> {
      try (Inbox.Unit unit = inbox.take()) {
        if (unit != null) {
          work.accept(unit.side(Side.LEFT), sink);
        }
        return unit != null;
      }
    };
  }
}
