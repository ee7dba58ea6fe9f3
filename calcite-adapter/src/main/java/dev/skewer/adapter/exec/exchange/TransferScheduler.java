package dev.skewer.adapter.exec.exchange;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.schedule.OpenShop;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Collects which portions of which slices go from node to node, and schedules them. */
public final class TransferScheduler {
  /** Makes the operator that produces some of one side's slices on one node for another. */
  public interface Sources {
    Operator of(int side, int from, int to, int[] slices);
  }

  private record Shipment(int side, Intake.Portion portion, double bytes) {}

  private final List<NodeAddress> nodes;
  private final Sources sources;
  private final ListMultimap<List<Integer>, Shipment> shipments = ArrayListMultimap.create();
  private int phases;

  public TransferScheduler(List<NodeAddress> nodes, Sources sources) {
    this.nodes = nodes;
    this.sources = sources;
  }

  /** A node's slices should be added in the order that it needs them. */
  public void add(int side, Intake.Portion portion, int from, int to, double bytes) {
    shipments.put(List.of(from, to), new Shipment(side, portion, Math.max(1, Math.ceil(bytes))));
  }

  /** How many phases the open-shop schedule had. */
  public int phases() {
    return phases;
  }

  /** What each node takes in, by its position. */
  public List<Intake> schedule(Schedule schedule, int gate) {
    ListMultimap<Integer, Intake.Transfer> transfers =
        schedule == Schedule.OPEN_SHOP ? openShop() : whole();
    Intake.Pace pace =
        switch (schedule) {
          case OPEN_SHOP -> Intake.Pace.BY_TURN;
          case LOCKS -> Intake.Pace.BY_LOCK;
          case ROUND_ROBIN -> Intake.Pace.IN_ORDER;
          case NONE -> Intake.Pace.AT_ONCE;
        };
    return IntStream.range(0, nodes.size())
        .mapToObj(
            node ->
                new Intake(feeds(node, node, between(node, node)), transfers.get(node), pace, gate))
        .toList();
  }

  private List<Shipment> between(int from, int to) {
    return shipments.get(List.of(from, to));
  }

  private ListMultimap<Integer, Intake.Transfer> whole() {
    ListMultimap<Integer, Intake.Transfer> transfers = ArrayListMultimap.create();
    for (int to = 0; to < nodes.size(); to++) {
      for (int step = 1; step < nodes.size(); step++) {
        int from = (to + step) % nodes.size();
        if (!between(from, to).isEmpty()) {
          transfers.put(
              to, new Intake.Transfer(nodes.get(from), feeds(from, to, between(from, to)), 0));
        }
      }
    }
    return transfers;
  }

  /**
   * No barrier parts the phases: each sender and receiver just keeps their order, and so starts
   * early if it can.
   */
  private ListMultimap<Integer, Intake.Transfer> openShop() {
    long[][] bytes = new long[nodes.size()][nodes.size()];
    Map<List<Integer>, Deque<Shipment>> unsent = new HashMap<>();
    Multimaps.asMap(shipments)
        .forEach(
            (route, list) -> {
              bytes[route.get(0)][route.get(1)] =
                  route.get(0).equals(route.get(1))
                      ? 0
                      : (long) list.stream().mapToDouble(Shipment::bytes).sum();
              unsent.put(route, new ArrayDeque<>(list));
            });
    List<OpenShop.Phase> plan = OpenShop.schedule(bytes);
    phases = plan.size();
    int[] turns = new int[nodes.size()];
    ListMultimap<Integer, Intake.Transfer> transfers = ArrayListMultimap.create();
    for (OpenShop.Transfer transfer : unbroken(plan)) {
      List<Shipment> taken =
          take(
              requireNonNull(unsent.get(List.of(transfer.from(), transfer.to()))),
              (double) transfer.bytes());
      transfers.put(
          transfer.to(),
          new Intake.Transfer(
              nodes.get(transfer.from()),
              feeds(transfer.from(), transfer.to(), taken),
              turns[transfer.from()]++));
    }
    return transfers;
  }

  /** Joins a transfer to the one before it where neither node did anything else between. */
  private List<OpenShop.Transfer> unbroken(List<OpenShop.Phase> plan) {
    List<OpenShop.Transfer> transfers = new ArrayList<>();
    Map<Integer, Integer> lastSent = new HashMap<>();
    Map<Integer, Integer> lastReceived = new HashMap<>();
    plan.stream()
        .flatMap(phase -> phase.transfers().stream())
        .forEach(
            next -> {
              Integer last = lastSent.get(next.from());
              if (last != null && last.equals(lastReceived.get(next.to()))) {
                transfers.set(
                    last,
                    new OpenShop.Transfer(
                        next.from(), next.to(), transfers.get(last).bytes() + next.bytes()));
              } else {
                lastSent.put(next.from(), transfers.size());
                lastReceived.put(next.to(), transfers.size());
                transfers.add(next);
              }
            });
    return transfers;
  }

  /** The next shipments up to this many bytes, cutting the last in two if need be. */
  private static List<Shipment> take(Deque<Shipment> unsent, double bytes) {
    List<Shipment> taken = new ArrayList<>();
    for (double room = bytes; room > 0; ) {
      Shipment next = unsent.remove();
      Intake.Portion portion = next.portion;
      if (next.bytes > room) {
        double cut = portion.from() + (portion.to() - portion.from()) * room / next.bytes;
        unsent.addFirst(
            new Shipment(
                next.side,
                new Intake.Portion(portion.slice(), cut, portion.to()),
                next.bytes - room));
        next =
            new Shipment(next.side, new Intake.Portion(portion.slice(), portion.from(), cut), room);
      }
      taken.add(next);
      room -= next.bytes;
    }
    return taken;
  }

  private List<Intake.Feed> feeds(int from, int to, List<Shipment> list) {
    return Multimaps.index(list, Shipment::side).asMap().entrySet().stream()
        .map(
            side -> {
              List<Intake.Portion> portions =
                  side.getValue().stream().map(Shipment::portion).toList();
              return new Intake.Feed(
                  side.getKey(),
                  sources.of(
                      side.getKey(),
                      from,
                      to,
                      portions.stream().mapToInt(Intake.Portion::slice).toArray()),
                  portions);
            })
        .toList();
  }
}
