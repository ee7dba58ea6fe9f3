package dev.skewer.costmodel.chunkpair;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Ints;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.IntToLongFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TransferPlannerTest {
  @Test
  void coversAreCompleteAndTheCutIsOptimal() {
    for (int seed = 0; seed < 40; seed++) {
      TransferGraph graph = new TransferGraph(random(new Random(seed)));
      double optimum =
          LongStream.range(0, 1L << graph.vertices)
              .mapToObj(bits -> BitSet.valueOf(new long[] {bits}))
              .filter(cover -> covers(graph, cover))
              .mapToDouble(graph::weightOf)
              .min()
              .orElseThrow();

      for (TransferPlanner planner :
          List.of(
              TransferPlanner.BHVC,
              TransferPlanner.HVC,
              TransferPlanner.MIN_COVER,
              TransferPlanner.MIN_BANDWIDTH)) {
        assertThat(covers(graph, planner.cover(graph))).isTrue();
        int[] nodes = planner.assign(graph.pairs);
        assertThat(IntStream.range(0, nodes.length))
            .allMatch(
                pair ->
                    nodes[pair] == graph.pairs.left().node(pair)
                        || nodes[pair] == graph.pairs.right().node(pair));
      }
      assertThat(graph.weightOf(TransferPlanner.MIN_COVER.cover(graph))).isEqualTo(optimum);
      assertThat(graph.weightOf(TransferPlanner.HVC.cover(graph))).isLessThanOrEqualTo(2 * optimum);
    }
  }

  @Test
  void balancingKeepsOneNodeFromReceivingEverything() {
    // 100 separate pairs, whose chunk on node 0 is always a little smaller.
    int[] chunks = IntStream.range(0, 100).toArray();
    ChunkPairs pairs =
        new ChunkPairs(
            2,
            side(chunks, chunk -> 0, chunk -> 99),
            side(chunks, chunk -> 1, chunk -> 100),
            new double[100]);

    assertThat(TransferPlanner.HVC.assign(pairs)).containsOnly(1);
    assertThat(Arrays.stream(TransferPlanner.BHVC.assign(pairs)).sum()).isBetween(45, 55);
  }

  @Test
  void pairsCoveredTwiceEvenOutTheWork() {
    int[] chunks = IntStream.range(0, 10).toArray();
    TransferGraph graph =
        new TransferGraph(
            new ChunkPairs(
                2,
                side(chunks, chunk -> 0, chunk -> 1),
                side(chunks, chunk -> chunk < 4 ? 0 : 1, chunk -> 1),
                DoubleStream.generate(() -> 100).limit(10).toArray()));
    BitSet everything = new BitSet();
    everything.set(0, graph.vertices);

    assertThat(Arrays.stream(PairAssignment.of(graph, everything)).sum()).isEqualTo(5);
  }

  @Test
  void chunksThatShareNeighboursFollowEachOther() {
    assertThat(
            ChunkOrder.of(
                List.of(new int[] {1, 4}, new int[] {4, 10}, new int[] {7}, new int[] {1, 4})))
        .containsExactly(0, 3, 1, 2);
  }

  private static boolean covers(TransferGraph graph, BitSet cover) {
    return IntStream.range(0, graph.pairs.size())
        .filter(graph::isEdge)
        .allMatch(pair -> cover.get(graph.leftVertex[pair]) || cover.get(graph.rightVertex[pair]));
  }

  private static ChunkPairs random(Random random) {
    int[] pairs = random.ints(0, 16).distinct().limit(7).toArray();
    return new ChunkPairs(
        3,
        side(
            Arrays.stream(pairs).map(pair -> pair / 4).toArray(),
            chunk -> random.nextInt(3),
            chunk -> 1 + random.nextInt(50)),
        side(
            Arrays.stream(pairs).map(pair -> pair % 4).toArray(),
            chunk -> random.nextInt(3),
            chunk -> 1 + random.nextInt(50)),
        random.doubles(7, 1, 100).toArray());
  }

  private static ChunkPairs.Chunks side(
      int[] chunkOfPair, IntUnaryOperator node, IntToLongFunction size) {
    int chunks = Ints.max(chunkOfPair) + 1;
    long[] bytes = IntStream.range(0, chunks).mapToLong(size).toArray();
    return new ChunkPairs.Chunks(
        IntStream.range(0, chunks).map(node).toArray(),
        bytes,
        chunkOfPair,
        Arrays.stream(chunkOfPair).mapToDouble(chunk -> (double) bytes[chunk]).toArray());
  }
}
