package dev.skewer.adapter.exec;

import com.google.common.collect.Multiset;
import com.google.common.collect.TreeMultiset;
import com.google.common.primitives.Ints;
import dev.skewer.adapter.attached.pushdown.CrossEngineJoin;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.run.Execution;
import dev.skewer.adapter.multisite.SitePlacement;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelVisitor;
import org.jspecify.annotations.Nullable;

/** The text of EXPLAIN: one operator to a line, inputs indented below it. */
public final class Explainer {
  private final Execution execution;
  private final SitePlacement distribution;
  private final boolean countsChunks;
  private final List<String> lines = new ArrayList<>();

  private Explainer(Execution execution, boolean countsChunks) {
    this.execution = execution;
    this.distribution = Coordinator.distribution(execution);
    this.countsChunks = countsChunks;
  }

  /** The plan, with the measurements of whichever joins have run. */
  public static List<String> explain(RelNode plan, Execution execution) {
    Coordinator.distribution(execution).prepare(plan, true);
    return explain(plan, execution, true);
  }

  /** Counting chunks takes a pass over each array's pieces, which only EXPLAIN should pay for. */
  static List<String> explain(RelNode plan, Execution execution, boolean countsChunks) {
    Explainer explainer = new Explainer(execution, countsChunks);
    explainer.add(plan, null, "");
    return explainer.lines;
  }

  public static String millis(double nanos) {
    return String.format(Locale.ROOT, "%.1f ms", nanos / 1e6);
  }

  /** Where the threads' time went, in a plan that has run. */
  public static String times(RelNode plan, Execution execution) {
    Tallies tallies = execution.context().tallies();
    long[] nanos = {tallies.get(Tallies.TYPING, Tally.NANOS), 0};
    new RelVisitor() {
      @Override
      public void visit(RelNode planned, int ordinal, @Nullable RelNode parent) {
        RelNode rel = Coordinator.distribution(execution).resolve(planned);
        nanos[0] += tallies.get(rel.getId(), Tally.NANOS);
        execution
            .profiles(rel)
            .forEach(join -> nanos[1] += join.total(Report.JoinWork::compareNanos));
        super.visit(rel, ordinal, parent);
      }
    }.go(plan);
    return "Time, added over threads: reading "
        + millis((double) nanos[0])
        + ", joining "
        + millis((double) nanos[1])
        + ", writing "
        + millis((double) tallies.get(Tallies.WRITING, Tally.NANOS));
  }

  /** What a scan read and skipped, as far as its nodes have reported; nothing if it has not run. */
  private List<String> reading(BatchScan scan) {
    ToLongFunction<Tally> count = what -> execution.context().tallies().get(scan.getId(), what);
    long listed = count.applyAsLong(Tally.LISTED);
    // A piece that several nodes need is read for each.
    long read = Math.min(listed, count.applyAsLong(Tally.READ));
    long bytes = count.applyAsLong(Tally.BYTES);
    long nanos = count.applyAsLong(Tally.NANOS);
    List<String> found = new ArrayList<>();
    if (listed > 0) {
      long checked = count.applyAsLong(Tally.CHECKED_FOR_NAN);
      found.add(
          String.format(Locale.ROOT, "splits: %,d read, %,d skipped", read, listed - read)
              + (checked == 0
                  ? ""
                  : String.format(Locale.ROOT, " (%,d of them after a check for NaN)", checked)));
    }
    if (listed > 0 || nanos > 0) {
      found.add(
          String.format(
              Locale.ROOT,
              "bytes read: %,d (%s) in %s",
              bytes,
              Sizes.format(bytes),
              millis((double) nanos)));
    }
    if (count.applyAsLong(Tally.ROWS_SKIPPED) > 0) {
      found.add(
          String.format(
              Locale.ROOT,
              "rows outside the other side's footprint: %,d",
              count.applyAsLong(Tally.ROWS_SKIPPED)));
    }
    return found;
  }

  private void add(RelNode planned, @Nullable RelNode parent, String indent) {
    RelNode rel = distribution.resolve(planned);
    lines.add(
        indent
            + ((BatchRel) rel).describe()
            + (countsChunks && rel instanceof BatchScan scan
                ? chunksRead(scan, parent)
                    + distribution.whereabouts(scan, parent == null ? scan : parent)
                : ""));
    if (countsChunks && rel instanceof BatchScan scan) {
      reading(scan).forEach(line -> lines.add(indent + "| " + line));
    }
    if (rel instanceof ShuffleJoin join) {
      List<JoinProfile> profiles = execution.profiles(join);
      Stream.concat(
              Stream.concat(
                  distribution.of(join).lines().stream(),
                  Stream.of(
                      distribution.of(join).nodes().isEmpty()
                              || join.algorithm() == JoinAlgorithm.SIMILARITY
                          ? units(join)
                          : "units: buckets of keys")),
              profiles.isEmpty()
                  ? Stream.of(planners(join))
                  : profiles.stream().flatMap(Explainer::measurements))
          .forEach(line -> lines.add(indent + "| " + line));
    }
    execution.notes(rel).forEach(line -> lines.add(indent + "| " + line));
    if (rel instanceof CrossEngineJoin) {
      execution.profiles(rel).stream()
          .flatMap(Explainer::measurements)
          .forEach(line -> lines.add(indent + "| " + line));
    }
    rel.getInputs().forEach(input -> add(input, rel, indent + "  "));
  }

  private static String chunksRead(BatchScan scan, @Nullable RelNode parent) {
    if (!(scan.source() instanceof BatchTable.Stored stored)) {
      return "";
    }
    List<Piece> read =
        parent instanceof BatchFilter filter
            ? Coordinator.piecesRead(scan, filter)
            : stored.pieces();
    ToLongFunction<List<Piece>> chunks =
        pieces ->
            stored.schema().isTable()
                ? pieces.size()
                : pieces.stream().map(Piece::chunkKey).distinct().count();
    return String.format(
        Locale.ROOT,
        ": %,d of %,d chunks, %,d cells",
        chunks.applyAsLong(read),
        chunks.applyAsLong(stored.pieces()),
        Piece.cellsIn(read));
  }

  private String planners(ShuffleJoin join) {
    Settings settings = execution.settings();
    String transfers =
        settings.transferPlanner() == null
            ? "bhvc+timefold"
            : Options.spell(settings.transferPlanner());
    return "planner: "
        + Options.spell(settings.joinPlanner())
        + (join.algorithm() == JoinAlgorithm.SIMILARITY
            ? ", or " + transfers + " for two arrays on these axes"
            : "")
        + "; schedule: "
        + Options.spell(settings.shuffleSchedule());
  }

  private static String units(ShuffleJoin join) {
    List<RelNode> providers = join.getInputs().stream().map(Realign::provider).toList();
    long stored = providers.stream().filter(BatchScan.class::isInstance).count();
    return "units: "
        + switch (Alignment.of(join.getLeft().getTraitSet()).grouping()) {
          case CHUNKS ->
              stored == 2
                  ? "chunks, aligned as stored"
                  : stored == 1 ? "the chunks of the side that is not realigned" : "chunks";
          case BUCKETS ->
              providers.stream().anyMatch(ShuffleJoin.class::isInstance)
                  ? "the buckets of the join below"
                  : "buckets of keys";
          case NONE -> "regions of the left side, each with the right cells in its reach";
        };
  }

  private static Stream<String> measurements(JoinProfile join) {
    Stream<String> summary =
        Stream.of(
            String.format(
                Locale.ROOT,
                "planner: %s, %,d units, planning time %s",
                join.planner(),
                join.units(),
                millis((double) join.planningNanos())),
            "cost: predicted "
                + millis(join.predictedNanos())
                + ", measured "
                + millis((double) join.measuredNanos()),
            String.format(
                Locale.ROOT,
                "bytes moved: %,d (%s)",
                join.bytesMoved(),
                Sizes.format(join.bytesMoved())),
            String.format(
                Locale.ROOT,
                "pairs: %,d candidates, %,d matches",
                join.total(Report.JoinWork::candidates),
                join.matches()));
    Multiset<String> kernels = TreeMultiset.create();
    join.nodes()
        .forEach(
            node ->
                node.work()
                    .kernels()
                    .forEach((name, count) -> kernels.add(name, Ints.saturatedCast(count))));
    Stream<String> details =
        Stream.of(
                kernels.isEmpty()
                    ? ""
                    : "kernels: "
                        + kernels.entrySet().stream()
                            .map(kernel -> kernel.getElement() + " " + kernel.getCount())
                            .collect(Collectors.joining(", ")),
                join.total(Report.JoinWork::sharedReads) == 0
                    ? ""
                    : "reads of local right chunks: " + join.total(Report.JoinWork::sharedReads),
                join.total(Report.JoinWork::spilledBytes) == 0
                    ? ""
                    : "spilled: " + Sizes.format(join.total(Report.JoinWork::spilledBytes)))
            .filter(line -> !line.isEmpty());
    Stream<String> nodes =
        join.nodes().stream()
            .map(
                node ->
                    String.format(
                        Locale.ROOT,
                        "node %s: %,d units, %,d cells, sent %s, received %s, compared for %s",
                        node.node(),
                        node.units(),
                        node.cells(),
                        Sizes.format(node.sentBytes()),
                        Sizes.format(node.work().bytesReceived()),
                        millis((double) node.work().compareNanos())));
    Stream<String> hottest =
        join.hottest().stream()
            .map(
                unit ->
                    String.format(
                        Locale.ROOT,
                        "hottest unit %d: %,d by %,d cells, %s",
                        unit.unit(),
                        unit.leftCells(),
                        unit.rightCells(),
                        unit.choice()));
    return Stream.of(summary, join.notes().stream(), details, nodes, hottest).flatMap(part -> part);
  }
}
