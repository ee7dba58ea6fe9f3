package dev.skewer.adapter.exec.join.chunkpair;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.costmodel.chunkpair.ChunkPairs;
import dev.skewer.costmodel.chunkpair.TransferPlanner;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The units of a similarity join of chunks, as Zhao et al. form and assign them.
 *
 * <p>A {@link TransferPlanner} puts each pair of chunks on a node. A left chunk's pairs on one node
 * are a join unit, and by default Timefold then moves or splits units to balance their expected
 * pairs. A right chunk goes to a node once, however many units there need it, and usually only its
 * halo is sent.
 *
 * <p>If the join must see all of a left row's matches at once, its chunk's pairs stay together.
 */
public final class ChunkPairUnits implements Units {
  /** Some pairs of one left chunk, and the node that the transfer planner gave them. */
  record Unit(int leftChunk, int[] pairs, int node) {}

  private final JoinSpec spec;
  private final ChunkPairing chunks;
  private final ChunkPairs pairs;
  private final TransferPlanner planner;
  private final boolean refines;
  private final List<JoinUnit> sizes;
  private final long planningNanos;
  final List<Unit> units = new ArrayList<>();

  /** If no planner is {@code chosen}, it is BHVC, and Timefold refines its plan. */
  ChunkPairUnits(
      ChunkPairing chunks, @Nullable TransferPlanner chosen, Rates rates, long pairingNanos) {
    long start = System.nanoTime();
    this.spec = chunks.spec;
    this.chunks = chunks;
    this.pairs = chunks.pairs;
    this.planner = Objects.requireNonNullElse(chosen, TransferPlanner.BHVC);
    this.refines = chosen == null && pairs.nodes() > 1;
    int[] nodeOfPair = planner.assign(pairs, rates);
    IntStream.range(0, chunks.left.size()).forEach(chunk -> formUnits(chunk, nodeOfPair));
    this.sizes =
        sendsHalos()
            ? measure(pair -> pairs.right().haloBytes()[pair])
            : withWholeChunks(firstNodes());
    this.planningNanos = pairingNanos + System.nanoTime() - start;
  }

  @Override
  public List<JoinUnit> sizes() {
    return sizes;
  }

  @Override
  public long planningNanos() {
    return planningNanos;
  }

  @Override
  public Assignment assign(AssignmentOptions options) {
    JoinProblem.Limits limits = new JoinProblem.Limits(false, true, false, options.maxNodeShare());
    JoinProblem problem = new JoinProblem(sizes, Comparison.SIMILARITY, options.rates(), limits);
    int[] choices = refines ? TimefoldSearch.refine(problem, List.of(firstNodes())) : firstNodes();
    return new Assignment(
        problem, choices, Options.spell(planner) + (refines ? "+timefold" : ""), blind(problem));
  }

  @Override
  public Routes route(Assignment assignment) {
    return new ChunkPairRoutes(chunks, this, assignment);
  }

  /** The baselines of Zhao et al. send chunks whole. */
  boolean sendsHalos() {
    return !planner.isBaseline();
  }

  private int[] firstNodes() {
    return units.stream().mapToInt(Unit::node).toArray();
  }

  /** The cost of the structural join, in which each unit stays with its left chunk. */
  private Forecast blind(JoinProblem problem) {
    int[] homes = units.stream().mapToInt(unit -> chunks.left.get(unit.leftChunk).node()).toArray();
    return Forecast.of(
        Options.spell(TransferPlanner.STRUCTURAL),
        Loads.of(problem.withUnits(withWholeChunks(homes)), homes),
        problem.rates());
  }

  private void formUnits(int chunk, int[] nodeOfPair) {
    int from = chunks.firstPair[chunk];
    int to = chunks.firstPair[chunk + 1];
    if (from == to && spec.kind().keepsUnmatched(Side.LEFT)) {
      units.add(new Unit(chunk, new int[0], chunks.left.get(chunk).node()));
    } else if (from < to && !spec.mayCopy(Side.LEFT)) {
      int heaviest =
          IntStream.range(from, to)
              .reduce((a, b) -> pairs.work()[b] > pairs.work()[a] ? b : a)
              .orElseThrow();
      units.add(new Unit(chunk, Batch.sequence(from, to), nodeOfPair[heaviest]));
    } else {
      BitSet nodes = new BitSet();
      for (int pair = from; pair < to; pair++) {
        nodes.set(nodeOfPair[pair]);
      }
      for (int node = nodes.nextSetBit(0); node >= 0; node = nodes.nextSetBit(node + 1)) {
        int[] own = new int[to - from];
        int count = 0;
        for (int pair = from; pair < to; pair++) {
          own[count] = pair;
          count += nodeOfPair[pair] == node ? 1 : 0;
        }
        units.add(new Unit(chunk, Arrays.copyOf(own, count), node));
      }
    }
  }

  /** A left chunk must stay whole if the join keeps or ranks each of its rows. */
  boolean trimsLeft() {
    return spec.mayCopy(Side.LEFT) && sendsHalos();
  }

  /** The share of its left chunk that a unit is expected to need. */
  double leftShare(Unit unit) {
    return trimsLeft()
        ? Math.min(
            1,
            Arrays.stream(unit.pairs).mapToDouble(pair -> chunks.haloShare(Side.LEFT, pair)).sum())
        : 1;
  }

  /**
   * The units as a baseline moves them: a right chunk goes whole to a node, with the first unit
   * there that needs it.
   */
  private List<JoinUnit> withWholeChunks(int[] nodeOfUnit) {
    List<BitSet> sent = Stream.generate(BitSet::new).limit(pairs.nodes()).toList();
    double[] bytes = new double[pairs.size()];
    for (int unit = 0; unit < nodeOfUnit.length; unit++) {
      for (int pair : units.get(unit).pairs) {
        int chunk = pairs.right().chunk()[pair];
        bytes[pair] =
            sent.get(nodeOfUnit[unit]).get(chunk) ? 0 : (double) pairs.right().bytesOf()[chunk];
        sent.get(nodeOfUnit[unit]).set(chunk);
      }
    }
    return measure(pair -> bytes[pair]);
  }

  private List<JoinUnit> measure(IntToDoubleFunction rightBytes) {
    return units.parallelStream().map(unit -> measure(unit, rightBytes)).toList();
  }

  private JoinUnit measure(Unit unit, IntToDoubleFunction rightBytes) {
    List<JoinUnit.Slice> slices = new ArrayList<>();
    ChunkPairing.Chunk left = chunks.left.get(unit.leftChunk);
    double share = leftShare(unit);
    slices.add(
        new JoinUnit.Slice(
            left.node(),
            (long) Math.ceil(share * (double) left.cells()),
            (long) (share * (double) pairs.left().bytesOf()[unit.leftChunk]),
            0,
            0));
    double matches = 0;
    for (int pair : unit.pairs) {
      int node = pairs.right().node(pair);
      int chunk = pairs.right().chunk()[pair];
      int at = Iterables.indexOf(slices, slice -> slice.node() == node);
      JoinUnit.Slice old = at < 0 ? new JoinUnit.Slice(node, 0, 0, 0, 0) : slices.remove(at);
      double halo = chunks.haloShare(Side.RIGHT, pair) * (double) chunks.right.get(chunk).cells();
      long cells = old.rightCells() + (long) Math.ceil(halo);
      long bytes = old.rightBytes() + (long) rightBytes.applyAsDouble(pair);
      slices.add(new JoinUnit.Slice(node, old.leftCells(), old.leftBytes(), cells, bytes));
      matches += chunks.matches[pair];
    }
    return new JoinUnit(slices, matches);
  }
}
