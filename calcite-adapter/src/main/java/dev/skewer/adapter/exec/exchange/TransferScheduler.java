package dev.skewer.adapter.exec.exchange;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.MultimapBuilder;
import com.google.common.collect.Multimaps;
import com.google.common.collect.Multiset;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.schedule.OpenShop;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Turns {@link Routes} into the transfers that each node makes, in the order of the chosen
 * schedule.
 *
 * <p>Most slices go straight from node to node. A slice that several nodes of another site need
 * crosses the wide-area link once, to one of them, which relays it to the rest.
 */
public final class TransferScheduler {
  /** A whole slice on its way to another site. */
  private record Crossing(Side side, int slice, int from, int site) {}

  /** The receivers that share some slices from one node. */
  private record Relay(Side side, int from, List<Integer> receivers) {}

  private final Routes routes;
  private final List<NodeAddress> nodes;

  /** By sender and receiver. */
  private final ListMultimap<List<Integer>, Shipment> shipments = ArrayListMultimap.create();

  private final ListMultimap<Relay, Intake.Portion> relayed =
      MultimapBuilder.linkedHashKeys().arrayListValues().build();
  private int phases;

  /** The network is null if all nodes are at one site, or if nothing should be relayed. */
  public TransferScheduler(Routes routes, List<NodeAddress> nodes, @Nullable Network network) {
    this.routes = routes;
    this.nodes = nodes;
    ListMultimap<Crossing, Shipment> crossings =
        MultimapBuilder.linkedHashKeys().arrayListValues().build();
    for (Shipment next : routes.shipments()) {
      Intake.Portion portion = next.portion();
      if (network == null
          || network.site(next.from()) == network.site(next.to())
          || portion.to() - portion.from() < 1) {
        addDirect(next);
      } else {
        crossings.put(
            new Crossing(next.side(), portion.slice(), next.from(), network.site(next.to())), next);
      }
    }
    for (Crossing crossing : crossings.keySet()) {
      List<Shipment> copies = crossings.get(crossing);
      List<Integer> receivers = copies.stream().map(Shipment::to).distinct().sorted().toList();
      if (receivers.size() == 1) {
        addDirect(copies.get(0));
      } else {
        relayed.put(new Relay(crossing.side, crossing.from, receivers), copies.get(0).portion());
      }
    }
  }

  /** What each node takes in if all transfers start at once and none is relayed. */
  public static List<Intake> atOnce(Routes routes, List<NodeAddress> nodes) {
    return new TransferScheduler(routes, nodes, null).schedule(Schedule.NONE, () -> 0).intakes();
  }

  /** {@code newExchange} gives a number that the query has not used yet. */
  public Transfers schedule(Schedule schedule, IntSupplier newExchange) {
    ListMultimap<Integer, Intake.Transfer> transfers =
        schedule == Schedule.OPEN_SHOP ? openShop() : roundRobin();
    Intake.Pace pace =
        switch (schedule) {
          case OPEN_SHOP -> Intake.Pace.BY_TURN;
          case LOCKS -> Intake.Pace.BY_LOCK;
          case ROUND_ROBIN -> Intake.Pace.IN_ORDER;
          case NONE -> Intake.Pace.AT_ONCE;
        };
    int gate = newExchange.getAsInt();
    List<Integer> relays = addRelays(transfers, newExchange);
    List<Intake> intakes = new ArrayList<>();
    for (int node = 0; node < nodes.size(); node++) {
      List<Intake.Feed> local = feeds(node, node, between(node, node));
      intakes.add(new Intake(local, List.copyOf(transfers.get(node)), pace, gate));
    }
    return new Transfers(intakes, phases, relays);
  }

  private void addDirect(Shipment next) {
    shipments.put(
        List.of(next.from(), next.to()),
        part(next, next.portion(), Math.max(1, Math.ceil(next.bytes()))));
  }

  private static Shipment part(Shipment whole, Intake.Portion portion, double bytes) {
    return new Shipment(whole.side(), portion, whole.from(), whole.to(), bytes);
  }

  private List<Shipment> between(int from, int to) {
    return shipments.get(List.of(from, to));
  }

  /**
   * Relays come last for both sender and receiver, and in one order for all, so no two wait for
   * each other. Returns their exchanges.
   */
  private List<Integer> addRelays(
      ListMultimap<Integer, Intake.Transfer> transfers, IntSupplier newExchange) {
    List<Integer> exchanges = new ArrayList<>();
    Multiset<NodeAddress> turns = HashMultiset.create();
    transfers.values().forEach(transfer -> turns.add(transfer.from()));
    for (Relay relay : relayed.keySet()) {
      List<Intake.Portion> portions = relayed.get(relay);
      int via = relay.receivers.get(relay.from % relay.receivers.size());
      Operator.Relayed source =
          new Operator.Relayed(
              newExchange.getAsInt(),
              nodes.get(relay.from),
              feed(relay.side, relay.from, via, portions));
      exchanges.add(source.exchange());
      List<Intake.Feed> feeds = List.of(new Intake.Feed(relay.side, source, portions));
      for (int to : relay.receivers) {
        NodeAddress sender = nodes.get(to == via ? relay.from : via);
        transfers.put(to, new Intake.Transfer(sender, feeds, turns.add(sender, 1)));
      }
    }
    return exchanges;
  }

  private ListMultimap<Integer, Intake.Transfer> roundRobin() {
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
   * The open-shop schedule of Rödiger et al. There is no barrier between its phases: each sender
   * and receiver only keeps their order, and so starts early if it can.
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

  /** Merges a transfer into the one before it if neither node did anything else in between. */
  private List<OpenShop.Transfer> unbroken(List<OpenShop.Phase> plan) {
    List<OpenShop.Transfer> transfers = new ArrayList<>();
    Map<Integer, Integer> lastSent = new HashMap<>();
    Map<Integer, Integer> lastReceived = new HashMap<>();
    for (OpenShop.Transfer next :
        plan.stream().flatMap(phase -> phase.transfers().stream()).toList()) {
      Integer last = lastSent.get(next.from());
      if (last != null && last.equals(lastReceived.get(next.to()))) {
        long bytes = transfers.get(last).bytes() + next.bytes();
        transfers.set(last, new OpenShop.Transfer(next.from(), next.to(), bytes));
      } else {
        lastSent.put(next.from(), transfers.size());
        lastReceived.put(next.to(), transfers.size());
        transfers.add(next);
      }
    }
    return transfers;
  }

  /** Removes the next shipments up to this many bytes, cutting the last in two if need be. */
  private static List<Shipment> take(Deque<Shipment> unsent, double bytes) {
    List<Shipment> taken = new ArrayList<>();
    for (double room = bytes; room > 0; ) {
      Shipment next = unsent.remove();
      Intake.Portion portion = next.portion();
      if (next.bytes() > room) {
        double cut = portion.from() + (portion.to() - portion.from()) * room / next.bytes();
        unsent.addFirst(
            part(
                next, new Intake.Portion(portion.slice(), cut, portion.to()), next.bytes() - room));
        next = part(next, new Intake.Portion(portion.slice(), portion.from(), cut), room);
      }
      taken.add(next);
      room -= next.bytes();
    }
    return taken;
  }

  private List<Intake.Feed> feeds(int from, int to, List<Shipment> list) {
    List<Intake.Feed> feeds = new ArrayList<>();
    for (List<Shipment> own : Multimaps.asMap(Multimaps.index(list, Shipment::side)).values()) {
      feeds.add(feed(own.get(0).side(), from, to, own.stream().map(Shipment::portion).toList()));
    }
    return feeds;
  }

  private Intake.Feed feed(Side side, int from, int to, List<Intake.Portion> portions) {
    int[] slices = portions.stream().mapToInt(Intake.Portion::slice).toArray();
    return new Intake.Feed(side, routes.read(side, from, to, slices), portions);
  }
}
