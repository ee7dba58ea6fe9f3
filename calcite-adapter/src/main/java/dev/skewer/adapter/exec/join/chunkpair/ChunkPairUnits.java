package dev.skewer.adapter.exec.join.chunkpair;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.exec.join.Calibrator;
import dev.skewer.adapter.exec.join.Dispatch;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.costmodel.chunkpair.ChunkOrder;
import dev.skewer.costmodel.chunkpair.ChunkPairs;
import dev.skewer.costmodel.chunkpair.TransferPlanner;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.UnitMapping;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Plans the similarity join of two stored arrays as Zhao et al. do, from the catalog alone.
 *
 * <p>A {@link TransferPlanner} puts each pair of chunks on a node. A left chunk's pairs on one node
 * are a join unit, and by default Timefold then moves or splits units to balance their expected
 * pairs. A right chunk goes to a node once, however many units there need it, and a chunk that
 * moves is first cut down to its halo.
 *
 * <p>If the join must see all of a left row's matches at once, its chunk's pairs stay together.
 */
public final class ChunkPairUnits {
  private record Unit(int leftChunk, int[] pairs, int node) {}

  private final JoinContext join;
  private final JoinSpec spec;
  private final ChunkPairing chunks;
  private final ChunkPairs pairs;
  private final TransferPlanner planner;
  private final List<Unit> units = new ArrayList<>();

  /** By receiving node and right chunk, the pairs that it is needed for. */
  private final List<ListMultimap<Integer, Integer>> needed = new ArrayList<>();

  public ChunkPairUnits(JoinContext join, ChunkPairing chunks) {
    this.join = join;
    this.spec = join.spec();
    this.chunks = chunks;
    this.pairs = chunks.pairs;
    this.planner =
        Objects.requireNonNullElse(join.settings().transferPlanner(), TransferPlanner.BHVC);
  }

  public RowSource.Staged plan() {
    long start = System.nanoTime();
    int[] nodeOfPair = planner.assign(pairs, Calibrator.rates(join.run(), List.of()));
    IntStream.range(0, chunks.left.size()).forEach(chunk -> formUnits(chunk, nodeOfPair));
    int[] covered = units.stream().mapToInt(Unit::node).toArray();
    List<JoinUnit> measured =
        planner.isBaseline()
            ? withWholeChunks(covered)
            : measure(pair -> pairs.right().haloBytes()[pair]);
    long beforeRates = System.nanoTime();
    JoinProblem problem =
        new JoinProblem(
            measured,
            Comparison.SIMILARITY,
            Calibrator.rates(join.run(), measured),
            new JoinProblem.Limits(false, true, false, join.settings().maxNodeShare()));
    long afterRates = System.nanoTime();
    boolean refine = join.settings().transferPlanner() == null && problem.nodes() > 1;
    int[] assignment = refine ? TimefoldSearch.refine(problem, List.of(covered)) : covered;

    Dispatch dispatch = new Dispatch(join, problem, assignment, this::source);
    for (int node = 0; node < problem.nodes(); node++) {
      ship(node, assignment, dispatch);
    }
    join.note(
        "chunk pairs: %,d, of %,d left and %,d right chunks; %s are sent",
        pairs.size(),
        chunks.left.size(),
        chunks.right.size(),
        planner.isBaseline() ? "whole chunks" : "only halos");
    join.note("rows skipped for missing coordinates: 0 left, 0 right");
    Forecast blind = blind(problem);
    long planningNanos = chunks.nanos + beforeRates - start + System.nanoTime() - afterRates;
    return dispatch.finish(
        Options.spell(planner) + (refine ? "+timefold" : ""),
        blind,
        planningNanos,
        index -> index,
        List.of());
  }

  /** The same units where the structural join has them: each with its left chunk. */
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
    if (from == to && spec.kind().keepsUnmatched(true)) {
      units.add(new Unit(chunk, new int[0], chunks.left.get(chunk).node()));
    } else if (from < to && !spec.mayCopy(true)) {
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

  private boolean trimsLeft() {
    return spec.mayCopy(true) && !planner.isBaseline();
  }

  private double leftShare(Unit unit) {
    return trimsLeft()
        ? Math.min(
            1, Arrays.stream(unit.pairs).mapToDouble(pair -> chunks.haloShare(true, pair)).sum())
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
      slices.add(
          new JoinUnit.Slice(
              node,
              old.leftCells(),
              old.leftBytes(),
              old.rightCells()
                  + (long)
                      Math.ceil(
                          chunks.haloShare(false, pair) * (double) chunks.right.get(chunk).cells()),
              old.rightBytes() + (long) rightBytes.applyAsDouble(pair)));
      matches += chunks.matches[pair];
    }
    return new JoinUnit(slices, matches);
  }

  private void ship(int node, int[] assignment, Dispatch dispatch) {
    int[] own =
        IntStream.range(0, units.size())
            .filter(unit -> assignment[unit] == node || !Choice.isNode(assignment[unit]))
            .toArray();
    List<int[]> rightChunks =
        Arrays.stream(own)
            .mapToObj(
                unit ->
                    Arrays.stream(units.get(unit).pairs)
                        .map(pair -> pairs.right().chunk()[pair])
                        .toArray())
            .toList();
    ListMultimap<Integer, Integer> uses = ArrayListMultimap.create();
    Arrays.stream(own)
        .flatMap(unit -> Arrays.stream(units.get(unit).pairs))
        .forEach(pair -> uses.put(pairs.right().chunk()[pair], pair));
    needed.add(uses);
    BitSet shipped = new BitSet();
    for (int position : ChunkOrder.of(rightChunks)) {
      int id = own[position];
      Unit unit = units.get(id);
      Intake.Portion portion =
          Choice.isNode(assignment[id])
              ? new Intake.Portion(id, 0, 1)
              : new Intake.Portion(id, (double) node / pairs.nodes(), (node + 1.0) / pairs.nodes());
      dispatch
          .deliveries()
          .add(
              0,
              portion,
              chunks.left.get(unit.leftChunk).node(),
              node,
              (portion.to() - portion.from())
                  * leftShare(unit)
                  * (double) pairs.left().bytesOf()[unit.leftChunk]);
      for (int chunk : rightChunks.get(position)) {
        if (!shipped.get(chunk)) {
          shipped.set(chunk);
          double halos =
              planner.isBaseline()
                  ? Double.POSITIVE_INFINITY
                  : uses.get(chunk).stream()
                      .mapToDouble(pair -> pairs.right().haloBytes()[pair])
                      .sum();
          dispatch
              .deliveries()
              .add(
                  1,
                  new Intake.Portion(chunk, 0, 1),
                  chunks.right.get(chunk).node(),
                  node,
                  Math.min(halos, (double) pairs.right().bytesOf()[chunk]));
        }
      }
      dispatch.give(
          node,
          new Operator.Pairing(
              new int[] {id},
              rightChunks.get(position),
              chunks.leftReach.get(unit.leftChunk),
              dispatch.isCrowded(id)));
    }
  }

  /** A chunk that crosses to another site does so once, with the halos of all the nodes there. */
  private List<Integer> neededBy(int from, int to, int chunk) {
    List<String> sites = Lists.transform(join.nodes(), join.run().execution().sites()::siteOf);
    return sites.get(from).equals(sites.get(to))
        ? needed.get(to).get(chunk)
        : IntStream.range(0, sites.size())
            .filter(node -> sites.get(node).equals(sites.get(to)))
            .boxed()
            .flatMap(node -> needed.get(node).get(chunk).stream())
            .toList();
  }

  /** A left slice is numbered as its unit, and a right slice as its chunk. */
  private Operator source(int side, int from, int to, int[] slices) {
    boolean left = side == 0;
    Operator scan =
        left
            ? chunks.leftRows.read(
                slices, unit -> chunks.left.get(units.get(unit).leftChunk).pieces())
            : chunks.rightRows.read(slices, chunk -> chunks.right.get(chunk).pieces());
    Map<Integer, List<Region>> halos = new HashMap<>();
    // A left slice is trimmed even at home, so that a split's parts are cut from the same rows.
    for (int slice :
        (left ? trimsLeft() : from != to && !planner.isBaseline()) ? slices : new int[0]) {
      List<Integer> own = left ? Ints.asList(units.get(slice).pairs) : neededBy(from, to, slice);
      if (own.stream().allMatch(pair -> chunks.haloShare(left, pair) < 0.9)) {
        halos.put(
            slice,
            own.stream()
                .map(
                    pair ->
                        left
                            ? chunks.rightReach.get(pairs.right().chunk()[pair])
                            : chunks.leftReach.get(pairs.left().chunk()[pair]))
                .toList());
      }
    }
    return halos.isEmpty()
        ? scan
        : new Operator.Trim(
            scan,
            new UnitMapping.Space(
                ((JoinSpec.Similarity) spec.method()).shape(),
                left ? spec.leftKeys() : spec.rightKeys()),
            halos);
  }
}
