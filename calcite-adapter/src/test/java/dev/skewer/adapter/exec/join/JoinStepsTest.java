package dev.skewer.adapter.exec.join;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Maps;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.exchange.Shipment;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.exchange.Transfers;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.join.units.GroupUnits;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.Text;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Side;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** The steps of a join on plain data, for three nodes that do not exist. */
class JoinStepsTest {
  private static final List<String> NODES = List.of("n0", "n1", "n2");
  private static final List<NodeAddress> ADDRESSES =
      NODES.stream().map(name -> new NodeAddress(name, "localhost", 0)).toList();
  private static final List<ColumnType> KEY = List.of(ColumnType.BIGINT);
  private static final JoinSpec INNER = JoinSpec.onKeys(JoinSpec.Kind.INNER, List.of(0), KEY, KEY);

  /** Rows of eight bytes, given as each unit's cells on each node. */
  private static PartitionedRows held(int exchange, long[]... cells) {
    Map<String, Report.Slices> reports =
        Maps.toMap(
            NODES,
            node -> {
              long[] own =
                  Arrays.stream(cells).mapToLong(unit -> unit[NODES.indexOf(node)]).toArray();
              return new Report.Slices(
                  own, Arrays.stream(own).map(count -> 8 * count).toArray(), 0, null);
            });
    return PartitionedRows.held(NODES, exchange, cells.length, KEY, reports);
  }

  private static long[] on(long... cells) {
    return cells;
  }

  private static SlicedUnits units(JoinSpec spec, PartitionedRows left, PartitionedRows right) {
    return SlicedUnits.of(spec, new BySide<>(left, right), unit -> 0);
  }

  private static AssignmentOptions options(JoinPlanner planner) {
    return new AssignmentOptions(planner, Rates.assumed(3), Double.POSITIVE_INFINITY, List.of());
  }

  private static Routes routes(Units units, int... choices) {
    return units.route(
        new Assignment(units.assign(options(JoinPlanner.HASH)).problem(), choices, "given", null));
  }

  private static List<String> moves(Routes routes) {
    return routes.shipments().stream()
        .map(
            next ->
                Text.format(
                    "%s %d>%d %.0f", next.side().word(), next.from(), next.to(), next.bytes()))
        .toList();
  }

  @Test
  void aUnitThatCanYieldNoRowIsLeftOut() {
    PartitionedRows left = held(1, on(5, 0, 0), on(5, 0, 0), on(0, 0, 0));
    PartitionedRows right = held(2, on(0, 7, 0), on(0, 0, 0), on(0, 0, 7));

    assertThat(units(INNER, left, right).sizes())
        .containsExactly(
            new JoinUnit(
                List.of(new JoinUnit.Slice(0, 5, 40, 0, 0), new JoinUnit.Slice(1, 0, 0, 7, 56)),
                0));
    assertThat(units(INNER.withKind(JoinSpec.Kind.LEFT), left, right).numbers())
        .containsExactly(0, 1);
    assertThat(units(INNER.withKind(JoinSpec.Kind.FULL), left, right).numbers())
        .containsExactly(0, 1, 2);
  }

  @Test
  void aUnitGoesWhereMostOfItLies() {
    Units units =
        units(INNER, held(1, on(9000, 0, 0), on(10, 0, 0)), held(2, on(0, 10, 0), on(0, 0, 9000)));

    assertThat(units.assign(options(JoinPlanner.MIN_BANDWIDTH)).choices()).containsExactly(0, 2);
    assertThat(units.assign(options(JoinPlanner.HASH)).choices()).containsExactly(0, 1);
    assertThat(moves(units.route(units.assign(options(JoinPlanner.TIMEFOLD)))))
        .containsExactlyInAnyOrder(
            "left 0>0 72000", "right 1>0 80", "left 0>2 80", "right 2>2 72000");
  }

  @Test
  void aSmallSideIsBroadcastUnlessTheJoinKeepsItsRows() {
    PartitionedRows large = held(1, on(900_000, 900_000, 900_000));
    PartitionedRows small = held(2, on(10, 0, 0));

    assertThat(units(INNER, large, small).assign(options(JoinPlanner.TIMEFOLD)).choices())
        .containsExactly(Choice.BROADCAST_RIGHT);
    assertThat(
            units(INNER.withKind(JoinSpec.Kind.FULL), large, small)
                .assign(options(JoinPlanner.TIMEFOLD))
                .choices()[0])
        .isBetween(0, 2);
  }

  @Test
  void aBroadcastReachesOnlyTheNodesThatHoldTheOtherSide() {
    Routes routes =
        routes(units(INNER, held(1, on(100, 50, 0)), held(2, on(0, 0, 3))), Choice.BROADCAST_RIGHT);

    assertThat(moves(routes))
        .containsExactlyInAnyOrder("left 0>0 800", "right 2>0 24", "left 1>1 400", "right 2>1 24");
    assertThat(routes.pairings().keySet()).containsExactlyInAnyOrder(0, 1);
  }

  @Test
  void aSplitDealsOneSideOutInPortionsThatCoverIt() {
    Routes routes =
        routes(units(INNER, held(1, on(300, 0, 0)), held(2, on(1, 0, 0))), Choice.SPLIT_LEFT);

    assertThat(moves(routes))
        .containsExactlyInAnyOrder(
            "left 0>0 800",
            "left 0>1 800",
            "left 0>2 800",
            "right 0>0 8",
            "right 0>1 8",
            "right 0>2 8");
    assertThat(routes.shipments())
        .filteredOn(next -> next.side() == Side.LEFT)
        .extracting(Shipment::portion)
        .containsExactly(
            new Intake.Portion(0, 0, 1.0 / 3),
            new Intake.Portion(0, 1.0 / 3, 2.0 / 3),
            new Intake.Portion(0, 2.0 / 3, 1));
  }

  @Test
  void aSliceForTwoNodesOfAnotherSiteCrossesOnce() {
    Routes routes =
        routes(
            units(INNER, held(1, on(0, 100, 100)), held(2, on(3, 0, 0))), Choice.BROADCAST_RIGHT);
    List<Network.Link> slow = Collections.nCopies(2, new Network.Link(1e8, 100));
    Transfers transfers =
        new TransferScheduler(routes, ADDRESSES, new Network(List.of(0, 1, 1), List.of(slow, slow)))
            .schedule(Schedule.NONE, new AtomicInteger()::getAndIncrement);

    assertThat(transfers.intakes())
        .map(intake -> intake.transfers().stream().map(transfer -> transfer.from().name()).toList())
        .containsExactly(List.of(), List.of("n0"), List.of("n1"));
    assertThat(transfers.relays()).hasSize(1);
  }

  @Test
  void everyScheduleDeliversEachSliceOnce() {
    Routes routes =
        routes(
            units(
                INNER,
                held(1, on(10, 200, 30), on(70, 5, 90), on(1, 2, 300)),
                held(2, on(40, 0, 6), on(8, 8, 8), on(0, 99, 0))),
            0,
            1,
            0);
    for (Schedule schedule : Schedule.values()) {
      Map<String, Double> shares = new HashMap<>();
      for (Intake intake :
          new TransferScheduler(routes, ADDRESSES, null).schedule(schedule, () -> 0).intakes()) {
        for (Intake.Transfer transfer : intake.transfers()) {
          for (Intake.Feed feed : transfer.feeds()) {
            feed.portions()
                .forEach(
                    portion ->
                        shares.merge(
                            feed.side().word() + portion.slice() + transfer.from().name(),
                            portion.to() - portion.from(),
                            Double::sum));
          }
        }
      }

      assertThat(shares)
          .as("%s", schedule)
          .containsOnlyKeys(
              "left0n1",
              "left0n2",
              "right0n2",
              "left1n0",
              "left1n2",
              "right1n0",
              "right1n2",
              "left2n1",
              "left2n2",
              "right2n1");
      assertThat(shares.values()).allMatch(share -> Math.abs(share - 1) < 1e-9);
    }
  }

  @Test
  void aUnitOfGroupsStaysWholeAndWhereItLies() {
    GroupUnits units = GroupUnits.of(held(1, on(0, 0, 5_000_000), on(0, 0, 0), on(10, 9000, 0)));
    CollectRoutes routes = units.route(units.assign(options(JoinPlanner.TIMEFOLD)));

    assertThat(moves(routes)).containsExactly("left 2>2 40000000", "left 0>1 80", "left 1>1 72000");
    assertThat(routes.bytesMoved()).isEqualTo(80);
    assertThat(routes.toStage(ADDRESSES).operators()).containsOnlyKeys("n1", "n2");
  }

  private static Stage stage(JoinPlanner planner) {
    Units units = units(INNER, held(1, on(0, 0, 9000)), held(2, on(0, 10, 0)));
    Assignment assignment = units.assign(options(planner));
    Routes routes = units.route(assignment);
    Transfers transfers =
        new TransferScheduler(routes, ADDRESSES, null).schedule(Schedule.NONE, () -> 3);
    return new JoinPlan(
            INNER, NODES, Settings.DEFAULT, units, assignment, routes.pairings(), transfers)
        .toStage(7, List.of(), 0, 0);
  }

  @Test
  void aStageCanBePrintedAndCompared() {
    Stage stage = stage(JoinPlanner.MIN_BANDWIDTH);

    assertThat(stage)
        .isEqualTo(stage(JoinPlanner.MIN_BANDWIDTH))
        .isNotEqualTo(stage(JoinPlanner.HASH));
    assertThat(stage.toString()).startsWith("n2: {\"is\":\"Join\"").contains("frees [1, 2]");
  }

  @Test
  void theNodesReportsCompleteAJoinsProfile() {
    Report.JoinWork work =
        new Report.JoinWork(Map.of("n1", 80L), 0, 0, 1, 10, 4, Map.of(), 0, 0, null);
    Report report = new Report(500, 4, null, List.of(), List.of(), work, Map.of(), Map.of());
    JoinProfile profile =
        stage(JoinPlanner.MIN_BANDWIDTH)
            .joins()
            .get(0)
            .measured(Map.of("n2", report), node -> node.equals("n2") ? "east" : "west");

    assertThat(profile.nodes())
        .extracting(JoinProfile.NodeLoad::sentBytes)
        .containsExactly(0L, 80L, 0L);
    assertThat(profile.matches()).isEqualTo(4);
    assertThat(profile.notes()).last().asString().startsWith("crossed from west to east: 80 bytes");
  }
}
