package dev.skewer.adapter.cluster.geography;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.rpc.NodeConfig;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The sites of one database's nodes. While all nodes are at one, nothing here calls a node. */
public final class Sites implements AutoCloseable {
  private static final String KIND = "site";
  private static final Pattern NODE_NAMED = Pattern.compile("\\bnode ([\\w.-]*\\w)");

  /** Round trips that differ by less than this tell nothing of which site is nearer. */
  private static final long NEAR_NANOS = 10_000_000;

  private static final int PINGS = 5;
  private static final Duration CLOSING_PATIENCE = Duration.ofSeconds(5);

  /** The link that is assumed within a site of one node, where none can be measured. */
  private static final Network.Link ASSUMED = new Network.Link(0, Rates.assumed(1).nanosPerByte());

  private final Catalog catalog;
  private final Function<String, NodeClient> clients;
  private final SiteLinks links;
  private final Map<String, String> siteOf;
  private volatile boolean spanned;
  private final Phaser tidying = new Phaser(1);
  private final ReentrantLock measuring = new ReentrantLock();
  private final Map<List<String>, String> homes = new ConcurrentHashMap<>();

  public Sites(Catalog catalog, Function<String, NodeClient> clients) {
    this.catalog = catalog;
    this.clients = clients;
    this.links = new SiteLinks(catalog);
    this.siteOf = new ConcurrentHashMap<>(catalog.entries(KIND));
  }

  /**
   * Notes where a node says it is. That is stored, so that a site can be named when it does not
   * answer.
   */
  public synchronized void note(Command.Status node) {
    if (!node.site().equals(siteOf(node.name()))) {
      catalog.saveEntry(KIND, node.name(), node.site());
      siteOf.put(node.name(), node.site());
    }
  }

  public String siteOf(String node) {
    return siteOf.getOrDefault(node, NodeConfig.DEFAULT_SITE);
  }

  public List<String> of(List<String> nodes) {
    return nodes.stream().map(this::siteOf).distinct().toList();
  }

  public boolean areSeveral(List<String> nodes) {
    return !siteOf.isEmpty() && of(nodes).size() > 1;
  }

  public SiteLinks links() {
    return links;
  }

  /** Forgets all that is known of a link, and where the coordinator is. */
  public void reset(String site, String other) {
    links.reset(site, other);
    homes.clear();
  }

  public Network.Link inUse(String site, String other) {
    return links.between(site, other).inUse(ASSUMED);
  }

  /** Those of the nodes that are at the coordinator's site. */
  public List<String> near(List<String> nodes) {
    return areSeveral(nodes) ? at(home(nodes), nodes) : nodes;
  }

  /** The nodes with their links, which are measured first if need be. */
  public Geography geography(List<String> nodes, QueryContext context) {
    List<String> sites = of(nodes);
    String home = home(nodes);
    measure(nodes, context);
    return new Geography(
        nodes,
        sites,
        new Network(
            nodes.stream().map(node -> sites.indexOf(siteOf(node))).toList(),
            sites.stream()
                .map(from -> sites.stream().map(to -> inUse(from, to)).toList())
                .toList()),
        sites.indexOf(home),
        sites.stream().mapToDouble(site -> inUse(site, site).nanosPerByte()).max().orElseThrow());
  }

  /** Every two sites once, and each site of several nodes with itself. */
  public List<List<String>> pairs(List<String> nodes) {
    List<String> sites = of(nodes);
    return Lists.cartesianProduct(sites, sites).stream()
        .filter(
            pair ->
                pair.get(0).compareTo(pair.get(1)) < (at(pair.get(0), nodes).size() > 1 ? 1 : 0))
        .toList();
  }

  /** The failure with the site of the node that could not be reached in front. */
  public SkewerException blame(SkewerException failure) {
    Matcher named = NODE_NAMED.matcher(failure.getMessage());
    return failure.state() == SqlState.CONNECTION_FAILURE
            && !failure.getMessage().startsWith("site ")
            && named.find()
            && siteOf.containsKey(named.group(1))
        ? failure.at("site " + siteOf(named.group(1)))
        : failure;
  }

  /**
   * Has each node free something. Once a plan has spanned sites nobody waits for that, which would
   * add a round trip for each node to each stage.
   */
  public void tidy(List<String> nodes, Consumer<List<String>> send) {
    if (!spanned) {
      send.accept(nodes);
      return;
    }
    for (String node : nodes) {
      tidying.register();
      Threads.background(
          () -> {
            try {
              send.accept(List.of(node));
            } finally {
              tidying.arriveAndDeregister();
            }
          });
    }
  }

  /** Lets what is being freed reach the nodes. */
  @Override
  public void close() {
    try {
      tidying.awaitAdvanceInterruptibly(
          tidying.arrive(), CLOSING_PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (TimeoutException e) {
      // A node frees all the same when a coordinator next attaches to it.
      tidying.forceTermination();
    }
  }

  private List<String> at(String site, List<String> nodes) {
    return nodes.stream().filter(node -> siteOf(node).equals(site)).toList();
  }

  /** The first site than which no other is clearly nearer. */
  private String home(List<String> nodes) {
    return homes.computeIfAbsent(
        of(nodes),
        sites -> {
          String home = sites.get(0);
          long nearest = Long.MAX_VALUE;
          for (int site = 0; site < sites.size() && nearest > NEAR_NANOS; site++) {
            long nanos = roundTrip(at(sites.get(site), nodes).get(0));
            if (nanos < nearest - NEAR_NANOS) {
              home = sites.get(site);
              nearest = nanos;
            }
          }
          return home;
        });
  }

  private long roundTrip(String node) {
    long least = Long.MAX_VALUE;
    for (int ping = 0; ping < PINGS && least > NEAR_NANOS; ping++) {
      long start = System.nanoTime();
      clients.apply(node).send(new Command.Ping(catalog.databaseId()));
      least = Math.min(least, System.nanoTime() - start);
    }
    return least;
  }

  /** Measures the links that are unknown or were last measured long ago. */
  public void measure(List<String> nodes, QueryContext statement) {
    spanned = true;
    if (due(nodes).isEmpty()) {
      return;
    }
    while (!Uninterruptibles.tryLockUninterruptibly(measuring, Duration.ofMillis(50))) {
      statement.check();
    }
    try (QueryContext context = QueryContext.onCoordinator(MemoryBudget.ofHeap());
        QueryContext.Registration unused = statement.passFailureTo(context)) {
      List<List<String>> due = due(nodes);
      Threads.runAll(
          context,
          due.size(),
          index -> measure(due.get(index).get(0), due.get(index).get(1), nodes, context));
    } finally {
      measuring.unlock();
    }
  }

  private List<List<String>> due(List<String> nodes) {
    return pairs(nodes).stream()
        .filter(pair -> links.between(pair.get(0), pair.get(1)).needsMeasuring())
        .toList();
  }

  private void measure(String site, String other, List<String> nodes, QueryContext context) {
    String receiver = at(site, nodes).get(0);
    String sender = Iterables.getLast(at(other, nodes));
    LinkProbe probe =
        new LinkProbe(
            catalog.databaseId(),
            clients.apply(receiver),
            clients.apply(sender).address(),
            context);
    try {
      links.measured(site, other, probe.measure());
    } finally {
      tidy(List.of(receiver, sender), ends -> ends.forEach(node -> release(node, probe.release())));
    }
  }

  private void release(String node, Command release) {
    try {
      clients.apply(node).send(release);
    } catch (SkewerException lost) {
      // It frees everything when it rejoins.
    }
  }
}
