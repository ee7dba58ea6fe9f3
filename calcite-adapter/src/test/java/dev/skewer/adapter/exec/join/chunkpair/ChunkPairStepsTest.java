package dev.skewer.adapter.exec.join.chunkpair;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.Shipment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.chunkpair.TransferPlanner;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The similarity join of chunks, planned from bounds alone. Its shape reaches 1 along one axis. */
class ChunkPairStepsTest {
  private static final List<String> NODES = List.of("n0", "n1");
  private static final List<ColumnType> AXIS = List.of(ColumnType.BIGINT);
  private static final JoinSpec SPEC =
      new JoinSpec(
          JoinSpec.Kind.INNER,
          JoinSpec.Similarity.of(new Shape(List.of(new Factor.Ball(1, 1, 1)), List.of(1.0))),
          List.of(0),
          List.of(0),
          null,
          AXIS,
          AXIS,
          null);

  /** An array with full chunks of 100 cells, given by their numbers, on one node. */
  private static PieceScan array(String node, int... chunks) {
    ArraySchema schema =
        new ArraySchema(
            "a",
            List.of(new Field("x", ColumnType.BIGINT, false)),
            List.of(new Dimension(0, 0, 999, Dimension.Tiling.whole(0, 100))),
            false);
    List<Piece> pieces =
        Arrays.stream(chunks)
            .mapToObj(
                chunk ->
                    new Piece(
                        node,
                        "segment",
                        chunk,
                        new long[] {chunk},
                        100,
                        800,
                        new long[] {100L * chunk},
                        new long[] {100L * chunk + 99}))
            .toList();
    return PieceScan.of(0, schema, pieces, List.of(0));
  }

  private static ChunkPairing pair(PieceScan left, PieceScan right) {
    try (QueryContext query = QueryContext.onCoordinator(MemoryBudget.ofHeap())) {
      return new ChunkPairing(SPEC, NODES, left, right, query);
    }
  }

  private static Routes routes(ChunkPairing chunks, TransferPlanner planner) {
    Units units = new ChunkPairUnits(chunks, planner, Rates.assumed(2), 0);
    return units.route(
        units.assign(
            new AssignmentOptions(
                JoinPlanner.TIMEFOLD, Rates.assumed(2), Double.POSITIVE_INFINITY, List.of())));
  }

  private static Operator moved(Routes routes) {
    Shipment only =
        Iterables.getOnlyElement(
            routes.shipments().stream().filter(next -> next.from() != next.to()).toList());
    return routes.read(only.side(), only.from(), only.to(), new int[] {only.portion().slice()});
  }

  @Test
  void aChunkIsPairedOnlyWithThoseInReach() {
    ChunkPairing chunks = pair(array("n0", 1, 5), array("n1", 0, 2, 3, 5));

    assertThat(chunks.pairs.left().chunk()).containsExactly(0, 0, 1);
    assertThat(
            Arrays.stream(chunks.pairs.right().chunk())
                .mapToObj(chunk -> chunks.right.get(chunk).pieces().get(0).batch()))
        .containsExactlyInAnyOrder(0, 2, 5);
  }

  @Test
  void aNeighbourIsCutToItsHalo() {
    assertThat(moved(routes(pair(array("n0", 1), array("n1", 2)), TransferPlanner.BHVC)))
        .isInstanceOf(Operator.Trim.class);
  }

  @Test
  void aChunkThatIsAllInReachMovesWhole() {
    assertThat(moved(routes(pair(array("n0", 1), array("n1", 1)), TransferPlanner.BHVC)))
        .isInstanceOf(Operator.Scan.class);
  }

  @Test
  void theStructuralJoinSendsARightChunkWholeAndOnce() {
    Routes routes = routes(pair(array("n0", 1, 3), array("n1", 2)), TransferPlanner.STRUCTURAL);

    assertThat(routes.pairings().get(0)).hasSize(2);
    assertThat(routes.shipments())
        .filteredOn(next -> next.side() == Side.RIGHT)
        .containsExactly(new Shipment(Side.RIGHT, Intake.Portion.whole(0), 1, 0, 800));
    assertThat(moved(routes)).isInstanceOf(Operator.Scan.class);
  }
}
