package dev.skewer.adapter.exec.join.chunkpair;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.primitives.Ints;
import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.Shipment;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.costmodel.chunkpair.ChunkOrder;
import dev.skewer.costmodel.chunkpair.ChunkPairs;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.UnitMapping;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The routes of a similarity join of chunks. A left slice is numbered as its unit, and a right
 * slice as its chunk, so a right chunk goes to a node once however many units there need it.
 *
 * <p>This is where it is decided that a moving chunk is cut to its halo: {@link #read} adds an
 * {@link Operator.Trim}, which the sending node carries out with {@code node.shuffle.Halo}.
 */
final class ChunkPairRoutes implements Routes {
  /** A halo with this share of its chunk is not worth cutting out. */
  private static final double MAX_HALO_SHARE = 0.9;

  private final ChunkPairing chunks;
  private final ChunkPairs pairs;
  private final ChunkPairUnits plan;
  private final Assignment assignment;
  private final List<Shipment> shipments = new ArrayList<>();
  private final ListMultimap<Integer, Operator.Pairing> pairings = ArrayListMultimap.create();

  /** By receiving node and right chunk, the pairs that the chunk is needed for. */
  private final List<ListMultimap<Integer, Integer>> needed = new ArrayList<>();

  ChunkPairRoutes(ChunkPairing chunks, ChunkPairUnits plan, Assignment assignment) {
    this.chunks = chunks;
    this.pairs = chunks.pairs;
    this.plan = plan;
    this.assignment = assignment;
    IntStream.range(0, pairs.nodes()).forEach(this::route);
  }

  private void route(int node) {
    int[] choices = assignment.choices();
    int[] own =
        IntStream.range(0, choices.length)
            .filter(unit -> choices[unit] == node || !Choice.isNode(choices[unit]))
            .toArray();
    int[] rightOf = pairs.right().chunk();
    List<int[]> rightChunks = new ArrayList<>();
    ListMultimap<Integer, Integer> uses = ArrayListMultimap.create();
    for (int unit : own) {
      int[] ownPairs = plan.units.get(unit).pairs();
      rightChunks.add(Arrays.stream(ownPairs).map(pair -> rightOf[pair]).toArray());
      Arrays.stream(ownPairs).forEach(pair -> uses.put(rightOf[pair], pair));
    }
    needed.add(uses);
    BitSet shipped = new BitSet();
    for (int position : ChunkOrder.of(rightChunks)) {
      int unit = own[position];
      shipLeft(unit, node);
      for (int chunk : rightChunks.get(position)) {
        if (!shipped.get(chunk)) {
          shipped.set(chunk);
          shipRight(chunk, uses.get(chunk), node);
        }
      }
      Region reach = chunks.leftReach.get(plan.units.get(unit).leftChunk());
      pairings.put(
          node,
          new Operator.Pairing(
              new int[] {unit}, rightChunks.get(position), reach, assignment.isCrowded(unit)));
    }
  }

  private void shipLeft(int number, int to) {
    ChunkPairUnits.Unit unit = plan.units.get(number);
    Intake.Portion portion =
        Choice.isNode(assignment.choices()[number])
            ? Intake.Portion.whole(number)
            : Intake.Portion.part(number, to, pairs.nodes());
    double share = (portion.to() - portion.from()) * plan.leftShare(unit);
    double bytes = share * (double) pairs.left().bytesOf()[unit.leftChunk()];
    shipments.add(
        new Shipment(Side.LEFT, portion, chunks.left.get(unit.leftChunk()).node(), to, bytes));
  }

  private void shipRight(int chunk, List<Integer> uses, int to) {
    double whole = (double) pairs.right().bytesOf()[chunk];
    double halos = uses.stream().mapToDouble(pair -> pairs.right().haloBytes()[pair]).sum();
    double bytes = plan.sendsHalos() ? Math.min(halos, whole) : whole;
    shipments.add(
        new Shipment(
            Side.RIGHT, Intake.Portion.whole(chunk), chunks.right.get(chunk).node(), to, bytes));
  }

  @Override
  public List<Shipment> shipments() {
    return shipments;
  }

  @Override
  public ListMultimap<Integer, Operator.Pairing> pairings() {
    return pairings;
  }

  @Override
  public Operator read(Side side, int from, int to, int[] slices) {
    Operator scan =
        side == Side.LEFT
            ? chunks.leftRows.read(
                slices, unit -> chunks.left.get(plan.units.get(unit).leftChunk()).pieces())
            : chunks.rightRows.read(slices, chunk -> chunks.right.get(chunk).pieces());
    // A left slice is trimmed even on its own node, so that the portions of a split unit are cut
    // from the same rows.
    if (!side.pick(plan.trimsLeft(), from != to && plan.sendsHalos())) {
      return scan;
    }
    List<Region> partnerReach = side.pick(chunks.rightReach, chunks.leftReach);
    int[] partnerOf = side.pick(pairs.right(), pairs.left()).chunk();
    Map<Integer, List<Region>> halos = new HashMap<>();
    for (int slice : slices) {
      List<Integer> own =
          side == Side.LEFT
              ? Ints.asList(plan.units.get(slice).pairs())
              : neededBy(from, to, slice);
      if (own.stream().allMatch(pair -> chunks.haloShare(side, pair) < MAX_HALO_SHARE)) {
        halos.put(slice, own.stream().map(pair -> partnerReach.get(partnerOf[pair])).toList());
      }
    }
    UnitMapping.Space space =
        new UnitMapping.Space(requireNonNull(chunks.spec.shape()), chunks.spec.keys(side));
    return halos.isEmpty() ? scan : new Operator.Trim(scan, space, halos);
  }

  /** A chunk that crosses to another site does so once, with the halos of all the nodes there. */
  private List<Integer> neededBy(int from, int to, int chunk) {
    Network network = assignment.problem().rates().network();
    if (network == null || network.site(from) == network.site(to)) {
      return needed.get(to).get(chunk);
    }
    return IntStream.range(0, pairs.nodes())
        .filter(node -> network.site(node) == network.site(to))
        .boxed()
        .flatMap(node -> needed.get(node).get(chunk).stream())
        .toList();
  }
}
