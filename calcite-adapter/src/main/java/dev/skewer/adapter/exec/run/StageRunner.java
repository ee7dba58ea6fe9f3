package dev.skewer.adapter.exec.run;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.math.IntMath;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.runtime.BatchQueue;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import java.math.RoundingMode;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;

/**
 * The stages that lead to one stream of rows or one write. To the nodes it is one query: they keep
 * its slices until it is closed, and if a task fails, all its others stop. A statement has several
 * runs when rows pass through the coordinator midway, so that a LIMIT can stop one and not the
 * rest.
 */
public final class StageRunner implements AutoCloseable {
  /** Fewer rows than this are not worth dividing among the nodes. */
  private static final int MIN_ROWS_TO_SPREAD = 256;

  private final Execution execution;
  private final Roster cluster;
  private final String id;
  private final QueryContext context;
  private final QueryContext.Registration link;
  private final Set<String> nodesUsed = ConcurrentHashMap.newKeySet();
  private final Map<String, QueryContext.Registration> watches = new HashMap<>();
  private final Map<Integer, Partition> partitions = new ConcurrentHashMap<>();
  private final LongAdder uploadedBytes = new LongAdder();
  private int exchanges;

  public StageRunner(Execution execution) {
    this.execution = execution;
    this.id = execution.record().id() + "/" + UUID.randomUUID();
    this.cluster = execution.cluster();
    this.context = QueryContext.onCoordinator(cluster.coordinatorMemory());
    this.link = execution.context().passFailureTo(context);
  }

  public Execution execution() {
    return execution;
  }

  public QueryContext context() {
    return context;
  }

  public synchronized int newExchange() {
    return exchanges++;
  }

  /** Has the nodes free slices that no later stage will read. */
  public void forget(List<Integer> spent) {
    if (!spent.isEmpty()) {
      tidy(cluster.names(), new Command.Forget(cluster.databaseId(), id, spent));
    }
  }

  /** The bytes that the coordinator has sent to the nodes since this was last asked. */
  public long takeUploadedBytes() {
    return uploadedBytes.sumThenReset();
  }

  /** Notes how a join's result is partitioned, for a join above it on the same keys. */
  public void remember(RelNode join, Partition partition) {
    partitions.put(join.getId(), partition);
  }

  public Optional<Partition> partitionOf(RelNode join) {
    return Optional.ofNullable(partitions.get(join.getId()));
  }

  /** Aggregates rows where they lie, and merges the parts here. For few groups. */
  public Batch aggregate(RowSource input, Aggregation aggregation) {
    return finish(input.partiallyAggregated(aggregation, context), aggregation);
  }

  /** One row with the least and the greatest value of each of these columns. */
  public Batch extremes(RowSource input, List<Integer> columns) {
    List<ColumnType> types = input.types();
    List<Aggregation.Call> calls =
        columns.stream()
            .flatMap(
                column ->
                    Stream.of(Aggregation.Kind.MIN, Aggregation.Kind.MAX)
                        .map(kind -> Aggregation.Call.of(kind, column, types.get(column))))
            .toList();
    return aggregate(input, new Aggregation(List.of(), calls, types));
  }

  /** Finishes an aggregation here, from what would otherwise be shuffled for it. */
  public Batch finish(RowSource shuffled, Aggregation aggregation) {
    Aggregator aggregator = new Aggregator(aggregation);
    try (QueryContext.Reservation memory = context.reservation()) {
      gather(shuffled)
          .drain(
              batch -> {
                aggregator.addShuffled(batch);
                memory.resize(aggregator.heapBytes());
              });
      return aggregator.results();
    }
  }

  /** The fragment's rows on the coordinator. Closing the stream leaves this run open. */
  public BatchStream gather(RowSource fragment) {
    if (fragment instanceof RowSource.Local local) {
      return local.rows().get();
    }
    RowSource.Remote remote = (RowSource.Remote) fragment;
    boolean mayBeFiles = !(remote instanceof RowSource.Stored stored) || stored.isFiles();
    if (mayBeFiles && remote.operators().values().stream().anyMatch(Operator::keepsFileOrder)) {
      // Each node has a stretch of the splits, and the stretches are in the order of the nodes'
      // names.
      return gatherEach(remote.staged(), streams -> BatchStream.concat(streams.iterator()));
    }
    BatchQueue all = new BatchQueue(context);
    return start(remote, all, node -> all);
  }

  /** Each node's rows as a stream of their own, and what {@code merger} makes of those. */
  public BatchStream gatherEach(
      RowSource.Staged fragment, Function<List<BatchStream>, BatchStream> merger) {
    Map<String, BatchQueue> each =
        Maps.toMap(fragment.operators().keySet(), node -> new BatchQueue(context));
    BatchStream end =
        start(fragment, new BatchQueue(context), node -> requireNonNull(each.get(node)));
    return BatchStream.concat(
        List.of(
                merger.apply(
                    each.values().stream().<BatchStream>map(handover -> handover::take).toList()),
                end)
            .iterator());
  }

  /** Runs a stage that sends no rows back. Local rows are dealt out among {@code uploadTo}. */
  public Map<String, Report> execute(
      RowSource fragment, List<String> uploadTo, Function<String, Output> output) {
    return fragment instanceof RowSource.Local local
        ? upload(local, uploadTo, output)
        : execute((RowSource.Remote) fragment, output, node -> (unit, batch) -> {}, node -> {});
  }

  /**
   * Starts a stage that goes on until it ends or the run is closed. {@code all} ends with the
   * stage, and any other handover with its node.
   */
  private BatchStream start(
      RowSource.Remote fragment, BatchQueue all, Function<String, BatchQueue> handovers) {
    noteNodes(fragment);
    Threads.background(
        context,
        () -> {
          execute(
              fragment,
              node -> new Output.Rows(),
              node -> (unit, batch) -> handovers.apply(node).put(batch),
              node ->
                  Optional.of(handovers.apply(node))
                      .filter(own -> !own.equals(all))
                      .ifPresent(BatchQueue::end));
          all.end();
        });
    return all::take;
  }

  /**
   * Waits for the statement's turn, and makes this run fail as soon as one of the nodes is lost.
   */
  public void dependOn(Collection<String> nodes) {
    execution.ticket().enter(context);
    synchronized (watches) {
      context.check();
      nodes.forEach(node -> watches.computeIfAbsent(node, key -> cluster.failWith(node, context)));
    }
  }

  private void use(Collection<String> nodes) {
    dependOn(nodes);
    nodesUsed.addAll(nodes);
    context.check();
  }

  /** A node that only delivers slices to others holds the query too. */
  private void noteNodes(RowSource.Remote fragment) {
    use(
        fragment instanceof RowSource.Stored stored
            ? stored.pieces().stream().map(Piece::node).distinct().toList()
            : cluster.names());
  }

  private Map<String, Report> execute(
      RowSource.Remote fragment,
      Function<String, Output> output,
      Function<String, Peers.Receiver> receivers,
      Consumer<String> ended) {
    List<Map.Entry<String, Operator>> parts = List.copyOf(fragment.operators().entrySet());
    noteNodes(fragment);
    Map<String, Report> reports = new ConcurrentSkipListMap<>();
    Threads.runAll(
        context,
        parts.size(),
        index -> {
          String node = parts.get(index).getKey();
          reports.put(
              node,
              cluster
                  .client(node)
                  .run(
                      task(parts.get(index).getValue(), output.apply(node)),
                      context,
                      receivers.apply(node)));
          ended.accept(node);
        });
    reports.values().forEach(report -> execution.context().tallies().addAll(report.tallies()));
    if (fragment instanceof RowSource.Staged staged) {
      staged.observer().accept(reports);
      forget(staged.spent());
    }
    return reports;
  }

  private Map<String, Report> upload(
      RowSource.Local fragment, List<String> nodes, Function<String, Output> output) {
    Map<String, NodeClient.Upload> uploads = new TreeMap<>();
    dependOn(List.of());
    try (BatchStream rows = fragment.rows().get()) {
      int turn = 0;
      for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
        int share =
            Math.max(
                MIN_ROWS_TO_SPREAD,
                IntMath.divide(batch.size(), nodes.size(), RoundingMode.CEILING));
        for (Batch part : batch.split(Math.min(share, Batch.LARGE_ROWS))) {
          context.check();
          uploadedBytes.add(part.wireBytes(fragment.types()));
          uploads
              .computeIfAbsent(
                  nodes.get(turn++ % nodes.size()),
                  node -> {
                    use(List.of(node));
                    return cluster
                        .client(node)
                        .upload(
                            task(new Operator.Upload(fragment.types()), output.apply(node)),
                            context);
                  })
              .send(part);
        }
      }
      uploads.values().forEach(NodeClient.Upload::end);
      Map<String, Report> reports =
          new TreeMap<>(Maps.transformValues(uploads, NodeClient.Upload::report));
      reports.values().forEach(report -> execution.context().tallies().addAll(report.tallies()));
      return reports;
    } catch (RuntimeException e) {
      throw context.fail(e);
    } finally {
      uploads.values().forEach(NodeClient.Upload::close);
    }
  }

  private void tidy(List<String> nodes, Command command) {
    execution.sites().tidy(nodes, some -> cluster.tidy(some, command));
  }

  private Task task(Operator operator, Output output) {
    return new Task(cluster.databaseId(), id, execution.settings().memoryLimit(), operator, output);
  }

  @Override
  public void close() {
    link.close();
    context.close();
    synchronized (watches) {
      watches.values().forEach(QueryContext.Registration::close);
      watches.clear();
    }
    List<String> nodes = List.copyOf(nodesUsed);
    nodesUsed.clear();
    tidy(nodes, new Command.Release(cluster.databaseId(), id));
  }
}
