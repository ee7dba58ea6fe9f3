package dev.skewer.adapter.exec;

import com.google.common.base.Joiner;
import com.google.common.collect.Lists;
import dev.skewer.adapter.attached.pushdown.CrossEngineJoin;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.scan.PiecePruning;
import dev.skewer.adapter.multisite.SitePlacement;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.InterpolationJoin;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelVisitor;
import org.jspecify.annotations.Nullable;

/** The text of EXPLAIN: one operator to a line, inputs indented below it. */
public final class Explainer {
  private final Execution execution;
  private final SitePlacement placement;

  Explainer(Execution execution, SitePlacement placement) {
    this.execution = execution;
    this.placement = placement;
  }

  /** The plan, with the measurements of whichever joins have run. */
  public List<String> explain(RelNode plan) {
    placement.prepare(plan, true);
    return lines(plan, null, true);
  }

  /**
   * The plan for the history. It leaves out the counts of chunks, which take a pass over each
   * array's pieces.
   */
  List<String> outline(RelNode plan) {
    return lines(plan, null, false);
  }

  public static String millis(double nanos) {
    return Text.format("%.1f ms", nanos / 1e6);
  }

  /** Where the threads' time went, in a plan that has run. */
  public String times(RelNode plan) {
    Tallies tallies = execution.context().tallies();
    long[] nanos = {tallies.get(Tallies.TYPING, Tally.NANOS), 0};
    new RelVisitor() {
      @Override
      public void visit(RelNode planned, int ordinal, @Nullable RelNode parent) {
        RelNode rel = placement.resolve(planned);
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
          Text.format("splits: %,d read, %,d skipped", read, listed - read)
              + (checked == 0 ? "" : Text.format(" (%,d of them after a check for NaN)", checked)));
    }
    if (listed > 0 || nanos > 0) {
      found.add(
          Text.format(
              "bytes read: %,d (%s) in %s", bytes, Sizes.format(bytes), millis((double) nanos)));
    }
    if (count.applyAsLong(Tally.ROWS_SKIPPED) > 0) {
      found.add(
          Text.format(
              "rows outside the other side's footprint: %,d",
              count.applyAsLong(Tally.ROWS_SKIPPED)));
    }
    return found;
  }

  private List<String> lines(RelNode planned, @Nullable RelNode parent, boolean countsChunks) {
    RelNode rel = placement.resolve(planned);
    String title = ((BatchRel) rel).describe();
    List<String> details = new ArrayList<>();
    List<String> measured =
        execution.profiles(rel).stream().flatMap(join -> measurements(join).stream()).toList();
    if (countsChunks && rel instanceof BatchScan scan) {
      title +=
          chunksRead(scan, parent) + placement.whereabouts(scan, parent == null ? scan : parent);
      details.addAll(reading(scan));
    } else if (rel instanceof ShuffleJoin join) {
      SitePlacement.Placed placed = placement.of(join);
      details.addAll(placed.lines());
      boolean asAligned = placed.nodes().isEmpty() || join.algorithm() == JoinAlgorithm.SIMILARITY;
      details.add("units: " + (asAligned ? units(join) : "buckets of keys"));
      details.addAll(measured.isEmpty() ? List.of(planners(join)) : measured);
    }
    details.addAll(execution.notes(rel));
    if (rel instanceof CrossEngineJoin || rel instanceof InterpolationJoin) {
      details.addAll(measured);
    }
    List<String> lines = Lists.newArrayList(title);
    details.forEach(line -> lines.add("| " + line));
    for (RelNode input : rel.getInputs()) {
      lines(input, rel, countsChunks).forEach(line -> lines.add("  " + line));
    }
    return lines;
  }

  private static String chunksRead(BatchScan scan, @Nullable RelNode parent) {
    if (!(scan.source() instanceof BatchTable.Stored stored)) {
      return "";
    }
    List<Piece> read = PiecePruning.piecesRead(scan, parent);
    ToLongFunction<List<Piece>> chunks =
        pieces ->
            stored.schema().isTable()
                ? pieces.size()
                : pieces.stream().map(Piece::chunkKey).distinct().count();
    return Text.format(
        ": %,d of %,d chunks, %,d cells",
        chunks.applyAsLong(read), chunks.applyAsLong(stored.pieces()), Piece.cellsIn(read));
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
    int stored = (int) providers.stream().filter(BatchScan.class::isInstance).count();
    return switch (Alignment.of(join.getLeft().getTraitSet()).grouping()) {
      case CHUNKS ->
          switch (stored) {
            case 2 -> "chunks, aligned as stored";
            case 1 -> "the chunks of the side that is not realigned";
            default -> "chunks";
          };
      case BUCKETS ->
          providers.stream().anyMatch(ShuffleJoin.class::isInstance)
              ? "the buckets of the join below"
              : "buckets of keys";
      case NONE -> "regions of the left side, each with the right cells in its reach";
    };
  }

  private static List<String> measurements(JoinProfile join) {
    List<String> lines = new ArrayList<>();
    String planning = millis((double) join.planningNanos());
    lines.add(
        Text.format(
            "planner: %s, %,d units, planning time %s", join.planner(), join.units(), planning));
    String measured = millis((double) join.measuredNanos());
    lines.add("cost: predicted " + millis(join.predictedNanos()) + ", measured " + measured);
    lines.add(
        Text.format("bytes moved: %,d (%s)", join.bytesMoved(), Sizes.format(join.bytesMoved())));
    long candidates = join.total(Report.JoinWork::candidates);
    lines.add(Text.format("pairs: %,d candidates, %,d matches", candidates, join.matches()));
    lines.addAll(join.notes());
    Map<String, Long> kernels = new TreeMap<>();
    for (JoinProfile.NodeLoad node : join.nodes()) {
      node.work().kernels().forEach((name, count) -> kernels.merge(name, count, Long::sum));
    }
    if (!kernels.isEmpty()) {
      lines.add("kernels: " + Joiner.on(", ").withKeyValueSeparator(' ').join(kernels));
    }
    if (join.total(Report.JoinWork::sharedReads) > 0) {
      lines.add("reads of local right chunks: " + join.total(Report.JoinWork::sharedReads));
    }
    if (join.total(Report.JoinWork::spilledBytes) > 0) {
      lines.add("spilled: " + Sizes.format(join.total(Report.JoinWork::spilledBytes)));
    }
    for (JoinProfile.NodeLoad node : join.nodes()) {
      lines.add(
          Text.format(
              "node %s: %,d units, %,d cells, sent %s, received %s, compared for %s",
              node.node(),
              node.units(),
              node.cells(),
              Sizes.format(node.sentBytes()),
              Sizes.format(node.work().bytesReceived()),
              millis((double) node.work().compareNanos())));
    }
    for (JoinProfile.HotUnit unit : join.hottest()) {
      lines.add(
          Text.format(
              "hottest unit %d: %,d by %,d cells, %s",
              unit.unit(), unit.leftCells(), unit.rightCells(), unit.choice()));
    }
    return lines;
  }
}
