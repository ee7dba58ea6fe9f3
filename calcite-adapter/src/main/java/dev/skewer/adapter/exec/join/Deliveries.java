package dev.skewer.adapter.exec.join;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.MultimapBuilder;
import com.google.common.collect.Multimaps;
import com.google.common.collect.Multiset;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The slices that a join's nodes need. Most go straight from node to node. One that several nodes
 * of another site need crosses once, to one of them, from which the rest fetch it.
 */
public final class Deliveries {
  private record Crossing(int side, int slice, int from, int site) {}

  private record Route(int side, int from, List<Integer> receivers) {}

  private final StageRunner run;
  private final List<NodeAddress> nodes;
  private final @Nullable Network network;
  private final TransferScheduler.Sources sources;
  private final TransferScheduler shipping;

  /** By receiver, the bytes. */
  private final Map<Crossing, Map<Integer, Double>> crossings = new LinkedHashMap<>();

  private final List<Integer> relays = new ArrayList<>();

  /** Across sites, {@code sources} must make the same rows for all the nodes of a site. */
  Deliveries(StageRunner run, @Nullable Network network, TransferScheduler.Sources sources) {
    this.run = run;
    this.nodes = run.execution().cluster().nodes();
    this.network = network;
    this.sources = sources;
    this.shipping = new TransferScheduler(nodes, sources);
  }

  /** A node's slices should be added in the order that it needs them. */
  public void add(int side, Intake.Portion portion, int from, int to, double bytes) {
    if (network == null
        || network.site(from) == network.site(to)
        || portion.to() - portion.from() < 1) {
      shipping.add(side, portion, from, to, bytes);
    } else {
      crossings
          .computeIfAbsent(
              new Crossing(side, portion.slice(), from, network.site(to)), key -> new TreeMap<>())
          .put(to, bytes);
    }
  }

  int phases() {
    return shipping.phases();
  }

  /** The exchanges that relays hold, which can be freed after the join. */
  List<Integer> relays() {
    return relays;
  }

  /** What each node takes in, by its position. */
  List<Intake> schedule(Schedule schedule) {
    ListMultimap<Route, Intake.Portion> shared =
        MultimapBuilder.linkedHashKeys().arrayListValues().build();
    crossings.forEach(
        (crossing, receivers) -> {
          Intake.Portion whole = new Intake.Portion(crossing.slice, 0, 1);
          if (receivers.size() == 1) {
            receivers.forEach(
                (to, bytes) -> shipping.add(crossing.side, whole, crossing.from, to, bytes));
          } else {
            shared.put(
                new Route(crossing.side, crossing.from, List.copyOf(receivers.keySet())), whole);
          }
        });
    List<Intake> intakes = new ArrayList<>(shipping.schedule(schedule, run.newExchange()));
    Multiset<NodeAddress> turns = HashMultiset.create();
    intakes.forEach(intake -> intake.transfers().forEach(transfer -> turns.add(transfer.from())));
    Multimaps.asMap(shared).forEach((route, portions) -> relay(route, portions, intakes, turns));
    return intakes;
  }

  /**
   * These transfers come last for both sender and receiver, and in one order for all, so no two
   * wait for each other.
   */
  private void relay(
      Route route,
      List<Intake.Portion> portions,
      List<Intake> intakes,
      Multiset<NodeAddress> turns) {
    int via = route.receivers.get(route.from % route.receivers.size());
    Operator source =
        sources.of(
            route.side,
            route.from,
            via,
            portions.stream().mapToInt(Intake.Portion::slice).toArray());
    Operator.Relayed relayed =
        new Operator.Relayed(
            run.newExchange(),
            nodes.get(route.from),
            new Intake.Feed(route.side, source, portions));
    relays.add(relayed.exchange());
    for (int to : route.receivers) {
      NodeAddress sender = nodes.get(to == via ? route.from : via);
      Intake old = intakes.get(to);
      Intake.Transfer transfer =
          new Intake.Transfer(
              sender,
              List.of(new Intake.Feed(route.side, relayed, portions)),
              turns.add(sender, 1));
      intakes.set(
          to,
          new Intake(
              old.local(),
              Stream.concat(old.transfers().stream(), Stream.of(transfer)).toList(),
              old.pace(),
              old.gate()));
    }
  }
}
