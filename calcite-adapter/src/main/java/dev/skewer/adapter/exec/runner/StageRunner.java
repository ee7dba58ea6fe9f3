package dev.skewer.adapter.exec.runner;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.math.IntMath;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.PlannedJoin;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.runtime.BatchQueue;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.Peers;
import java.math.RoundingMode;
import java.util.ArrayList;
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
import org.apache.calcite.rel.RelNode;
import org.jspecify.annotations.Nullable;

/**
 * Runs the stages that lead to one stream of rows or to one write. To the nodes these stages are
 * one query: they keep its slices until the runner is closed, and if a task fails, all its others
 * stop.
 *
 * <p>A statement has several runners when rows pass through the coordinator midway, so that a LIMIT
 * can stop one and not the rest.
 */
public final class StageRunner implements AutoCloseable {
  /** Fewer rows than this are not worth dividing among the nodes. */
  private static final int MIN_ROWS_TO_SPREAD = 256;

  /** A row's number begins with its node's position, shifted by this many bits. */
  private static final int NODE_SHIFT = 44;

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

  public Roster cluster() {
    return cluster;
  }

  /** The names of the nodes. A node's place in this list is its position. */
  public List<String> nodes() {
    return cluster.names();
  }

  public Settings settings() {
    return execution.settings();
  }

  /** A number under which the nodes can keep some slices. */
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

  /** Maps the rows to units, and leaves the slices on the nodes where they were made. */
  public PartitionedRows runPartition(
      RowSource rows, UnitMapping mapping, @Nullable Survey survey) {
    int exchange = newExchange();
    List<String> uploadTo =
        rows instanceof CoordinatorRows ? execution.sites().near(nodes()) : nodes();
    Map<String, Report> reports =
        run(rows, uploadTo, node -> new Output.Slice(exchange, mapping, survey));
    return PartitionedRows.held(
        nodes(),
        exchange,
        mapping.units(),
        rows.types(),
        Maps.transformValues(reports, report -> requireNonNull(report.slices())));
  }

  /** Has the nodes keep the rows as one unit, so that they can be read more than once. */
  public PartitionedRows runHold(RowSource rows) {
    return runPartition(rows, new UnitMapping.Whole(), null);
  }

  /** The rows as a stage. Those of the coordinator are uploaded for that. */
  public Stage runOnNodes(RowSource rows) {
    return rows instanceof NodeRows remote ? remote.toStage() : runHold(rows).reread(true);
  }

  /** Where a node starts to number its rows, so that no other's get the same numbers. */
  public long firstRowNumber(String node) {
    return (long) nodes().indexOf(node) << NODE_SHIFT;
  }

  /** Holds several parts of one input, all at the same time. */
  public List<PartitionedRows> runHoldAll(List<RowSource> parts) {
    PartitionedRows[] held = new PartitionedRows[parts.size()];
    Threads.runAll(context, held.length, part -> held[part] = runHold(parts.get(part)));
    return List.of(held);
  }

  /** Makes one unit of the rows. A scan can be read again, so it is not held. */
  public PartitionedRows runHoldUnlessScan(RowSource rows) {
    return rows instanceof PieceScan scan
        ? PartitionedRows.unread(nodes(), scan, List.of(scan.pieces()))
        : runHold(rows);
  }

  /** Uploads the coordinator's rows to the nodes, unless they turn out to be few. */
  public RowSource runUploadUnlessFew(RowSource rows) {
    if (rows instanceof NodeRows) {
      return rows;
    }
    try (BatchStream stream = runAndGather(rows)) {
      List<Batch> first = new ArrayList<>();
      for (long count = 0; count <= Batch.LARGE_ROWS; ) {
        Batch batch = stream.next();
        if (batch == null) {
          return CoordinatorRows.of(first, rows.types());
        }
        first.add(batch.materialized());
        count += batch.size();
      }
      BatchStream all = BatchStream.concat(List.of(BatchStream.of(first), stream).iterator());
      return runHold(new CoordinatorRows(() -> all, rows.types())).reread(true);
    }
  }

  /** Each node's answer to a survey of the rows that it holds. */
  public <T extends Survey.Findings> List<T> runSurvey(
      PartitionedRows held, Survey survey, Class<T> answer) {
    Map<String, Report> reports =
        run(held.reread(false), List.of(), node -> new Output.Inspect(survey));
    return reports.values().stream()
        .map(report -> answer.cast(requireNonNull(report.slices()).findings()))
        .toList();
  }

  /** Brings the rows to the coordinator. Closing the stream leaves this runner open. */
  public BatchStream runAndGather(RowSource source) {
    if (source instanceof CoordinatorRows local) {
      return local.rows().get();
    }
    NodeRows remote = (NodeRows) source;
    boolean mayBeFiles = !(remote instanceof PieceScan scan) || scan.isFiles();
    if (mayBeFiles && remote.operators().values().stream().anyMatch(Operator::keepsFileOrder)) {
      // Each node has a stretch of the splits, and the stretches are in the order of the nodes'
      // names.
      return runAndMerge(remote.toStage(), streams -> BatchStream.concat(streams.iterator()));
    }
    BatchQueue all = new BatchQueue(context);
    return start(remote, all, node -> all);
  }

  /** Each node's rows as a stream of their own, and what {@code merger} makes of those. */
  public BatchStream runAndMerge(Stage source, Function<List<BatchStream>, BatchStream> merger) {
    Map<String, BatchQueue> each =
        Maps.toMap(source.operators().keySet(), node -> new BatchQueue(context));
    BatchStream end =
        start(source, new BatchQueue(context), node -> requireNonNull(each.get(node)));
    return BatchStream.concat(
        List.of(
                merger.apply(
                    each.values().stream().<BatchStream>map(queue -> queue::take).toList()),
                end)
            .iterator());
  }

  /** Runs a stage that sends no rows back. Local rows are dealt out among {@code uploadTo}. */
  public Map<String, Report> run(
      RowSource source, List<String> uploadTo, Function<String, Output> output) {
    return source instanceof CoordinatorRows local
        ? upload(local, uploadTo, output)
        : run((NodeRows) source, output, node -> (unit, batch) -> {}, node -> {});
  }

  /**
   * Starts a stage that goes on until it ends or the runner is closed. {@code all} ends with the
   * stage, and any other queue with its node.
   */
  private BatchStream start(NodeRows source, BatchQueue all, Function<String, BatchQueue> queues) {
    noteNodes(source);
    Threads.background(
        context,
        () -> {
          run(
              source,
              node -> new Output.Rows(),
              node -> (unit, batch) -> queues.apply(node).put(batch),
              node ->
                  Optional.of(queues.apply(node))
                      .filter(own -> !own.equals(all))
                      .ifPresent(BatchQueue::end));
          all.end();
        });
    return all::take;
  }

  /**
   * Waits for the statement's turn, and makes these stages fail as soon as one of the nodes is
   * lost.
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

  /**
   * A stage counts as using every node, since one that only delivers slices to others holds the
   * query too.
   */
  private void noteNodes(NodeRows source) {
    use(
        source instanceof PieceScan scan
            ? scan.pieces().stream().map(Piece::node).distinct().toList()
            : cluster.names());
  }

  private Map<String, Report> run(
      NodeRows source,
      Function<String, Output> output,
      Function<String, Peers.Receiver> receivers,
      Consumer<String> ended) {
    List<Map.Entry<String, Operator>> parts = List.copyOf(source.operators().entrySet());
    noteNodes(source);
    Map<String, Report> reports = new ConcurrentSkipListMap<>();
    Threads.runAll(
        context,
        parts.size(),
        index -> {
          String node = parts.get(index).getKey();
          Task task = task(parts.get(index).getValue(), output.apply(node));
          reports.put(node, cluster.client(node).run(task, context, receivers.apply(node)));
          ended.accept(node);
        });
    reports.values().forEach(execution.context()::take);
    if (source instanceof Stage stage) {
      for (PlannedJoin join : stage.joins()) {
        JoinProfile profile = join.measured(reports, execution.sites()::siteOf);
        execution.calibration().learn(join.rates(), profile);
        execution.finished(join.id(), profile);
      }
      forget(stage.spent());
    }
    return reports;
  }

  private Map<String, Report> upload(
      CoordinatorRows source, List<String> nodes, Function<String, Output> output) {
    Map<String, NodeClient.Upload> uploads = new TreeMap<>();
    dependOn(List.of());
    try (BatchStream rows = source.rows().get()) {
      int turn = 0;
      for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
        int share =
            Math.max(
                MIN_ROWS_TO_SPREAD,
                IntMath.divide(batch.size(), nodes.size(), RoundingMode.CEILING));
        for (Batch part : batch.split(Math.min(share, Batch.LARGE_ROWS))) {
          context.check();
          uploadedBytes.add(part.wireBytes(source.types()));
          String node = nodes.get(turn++ % nodes.size());
          if (!uploads.containsKey(node)) {
            use(List.of(node));
            Task task = task(new Operator.Upload(source.types()), output.apply(node));
            uploads.put(node, cluster.client(node).upload(task, context));
          }
          uploads.get(node).send(part);
        }
      }
      uploads.values().forEach(NodeClient.Upload::end);
      Map<String, Report> reports =
          new TreeMap<>(Maps.transformValues(uploads, NodeClient.Upload::report));
      reports.values().forEach(execution.context()::take);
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
