package dev.skewer.adapter.cluster.membership;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import com.google.common.math.LongMath;
import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.rpc.EmbeddedNode;
import dev.skewer.node.rpc.FlightNodeClient;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.rpc.NodeConfig;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.ColumnCache;
import dev.skewer.node.store.Copy;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of one database, embedded or not. Statements work with a {@link Roster}, which this
 * replaces whenever something changes.
 */
public final class Cluster implements AutoCloseable {
  private static final String LOOPBACK = "127.0.0.1";

  private final Catalog catalog;
  private final Path directory;
  private final Target target;
  private final MemoryBudget heap;
  private final Sites sites;
  private final boolean embedded;
  private final String secret;
  private final ColumnCache cache;
  private final Map<String, Member> members = new LinkedHashMap<>();

  /** Drained nodes, which statements that began earlier may still be using. */
  private final List<Member> leaving = new CopyOnWriteArrayList<>();

  private final Set<Copy> spoiled = new HashSet<>();
  private volatile @Nullable Roster roster;

  /** Starts or contacts the nodes. Those that the catalog remembers may be lost for now. */
  public Cluster(Target target, Path directory, Catalog catalog, MemoryBudget heap) {
    this.catalog = catalog;
    this.directory = directory;
    this.target = target;
    this.heap = heap;
    this.sites = new Sites(catalog, node -> roster().client(node));
    List<NodeAddress> remembered = catalog.nodes();
    this.embedded =
        remembered.isEmpty() ? target.remoteNodes().isEmpty() : remembered.get(0).port() == 0;

    this.secret = NodeConfig.secretFromEnvironment();
    int count = remembered.isEmpty() ? Math.max(1, target.embeddedNodes()) : remembered.size();
    this.cache =
        NodeConfig.cacheFor(
            target.memory() > 0
                ? heap.part(LongMath.saturatedMultiply(target.memory(), count))
                : heap);
    try {
      if (embedded) {
        check(
            target.remoteNodes().isEmpty()
                && (target.embeddedNodes() == 0 || target.embeddedNodes() == count),
            remembered);
        for (int index = 0; index < count; index++) {
          enrol(
              startEmbedded(
                  remembered.isEmpty() ? "n" + (index + 1) : remembered.get(index).name()));
        }
      } else {
        check(target.embeddedNodes() == 0, remembered);
        connect(remembered);
      }
      if (!stored(members.values()).equals(remembered)) {
        catalog.saveNodes(stored(members.values()));
      }
      publish();
    } catch (RuntimeException e) {
      if (remembered.isEmpty()) {
        detachAll();
      }
      close();
      throw e;
    }
  }

  public String databaseId() {
    return catalog.databaseId();
  }

  /** The database's folder. */
  public Path directory() {
    return directory;
  }

  public Sites sites() {
    return sites;
  }

  public boolean isEmbedded() {
    return embedded;
  }

  /** The budget for what the coordinator itself holds. */
  public MemoryBudget coordinatorMemory() {
    return heap;
  }

  public Roster roster() {
    return requireNonNull(roster);
  }

  /** Takes in the node at HOST:PORT, or starts one more embedded node. Only for the writer. */
  public void add(@Nullable String endpoint) {
    if (embedded != (endpoint == null)) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s",
          embedded
              ? "this database has embedded nodes, so ADD NODE takes no address; BACKUP and RESTORE move it to node processes"
              : "ADD NODE needs the 'HOST:PORT' of a node started with 'skewer node'");
    }
    Member member =
        endpoint == null ? startEmbedded(freeName()) : contact(identify(Target.address(endpoint)));
    try {
      checkNew(member.address(), Iterables.concat(roster().all(), leaving));
      attach(member);
      catalog.saveNodes(
          stored(ImmutableList.<Member>builder().addAll(roster().all()).add(member).build()));
    } catch (RuntimeException e) {
      member.close();
      throw e;
    }
    synchronized (this) {
      members.put(member.name(), member);
      publish();
    }
  }

  /** Takes out a node that no array needs any more. Only for the writer. */
  public void remove(String node) {
    catalog.saveNodes(
        stored(roster().all().stream().filter(member -> !member.name().equals(node)).toList()));
    synchronized (this) {
      leaving.add(requireNonNull(members.remove(node)));
      publish();
    }
  }

  /** Notes copies that are damaged or missing, so that others are read instead. */
  public synchronized void spoil(Collection<Copy> copies) {
    List<Copy> news = copies.stream().filter(spoiled::add).toList();
    if (!news.isEmpty()) {
      Log.warning(
          Text.format(
              "node %s lacks a sound copy of segment %s%s; run ALTER CLUSTER REPAIR",
              news.get(0).node(),
              news.get(0).segment(),
              news.size() > 1 ? " and " + (news.size() - 1) + " more" : ""));
      publish();
    }
  }

  public synchronized void forgetSpoiledUnless(Predicate<Copy> stillSpoiled) {
    if (spoiled.removeIf(stillSpoiled.negate())) {
      publish();
    }
  }

  public void attach(Member member) {
    sites.note(member.attach(new Command.Attach(databaseId(), target.directory() == null)));
  }

  public void lose(Member member, SkewerException reason) {
    if (member.trouble() == null) {
      Log.warning("lost: " + reason.getMessage());
    }
    member.lose(reason);
    publishIfStale();
  }

  /** Makes a new roster if a node has been lost or has returned since the last. */
  public synchronized void publishIfStale() {
    Roster last = roster;
    if (last != null
        && members.values().stream()
            .anyMatch(
                member -> !Objects.equals(member.trouble(), last.lost().get(member.name())))) {
      publish();
    }
  }

  /** The drained nodes that have not been let go yet. */
  public List<Member> leaving() {
    return leaving;
  }

  /** Empties a drained node and hangs up on it. */
  public void dismiss(Member member) {
    member.tidy(new Command.Detach(databaseId()));
    leaving.remove(member);
    member.close();
  }

  /** Deletes the database from its nodes. */
  public void detachAll() {
    everyone().forEach(member -> member.tidy(new Command.Detach(databaseId())));
  }

  @Override
  public void close() {
    sites.close();
    List<Member> all = everyone();
    all.forEach(Member::hangUp);
    all.forEach(Member::close);
  }

  private synchronized List<Member> everyone() {
    return Stream.concat(members.values().stream(), leaving.stream()).toList();
  }

  private synchronized void publish() {
    roster = new Roster(roster, this, members.values(), spoiled);
  }

  private String freeName() {
    Set<String> taken = everyone().stream().map(Member::name).collect(Collectors.toSet());
    return IntStream.iterate(1, number -> number + 1)
        .mapToObj(number -> "n" + number)
        .filter(name -> !taken.contains(name))
        .findFirst()
        .orElseThrow();
  }

  private Member startEmbedded(String name) {
    NodeConfig config =
        new NodeConfig(
            name,
            NodeConfig.DEFAULT_SITE,
            directory.resolve("nodes").resolve(name),
            LOOPBACK,
            0,
            "",
            target.memory() > 0 ? heap.part(target.memory()) : heap,
            cache,
            List.of());
    return new Member(new EmbeddedNode(config, this::embeddedPeer));
  }

  /** A drained node is among them, since statements that began earlier may still fetch from it. */
  private NodeClient embeddedPeer(NodeAddress address) {
    return everyone().stream()
        .filter(member -> member.address().equals(address))
        .findFirst()
        .orElseThrow(
            () -> SqlState.CONNECTION_FAILURE.error("node %s has left the cluster", address.name()))
        .client();
  }

  private Member contact(NodeAddress address) {
    return new Member(address, secret);
  }

  private void enrol(Member member) {
    members.put(member.name(), member);
    attach(member);
  }

  /** A new database takes the nodes that are named. For an old one, they are new addresses. */
  private void connect(List<NodeAddress> remembered) {
    Map<String, NodeAddress> addresses =
        new LinkedHashMap<>(Maps.uniqueIndex(remembered, NodeAddress::name));
    for (String endpoint : target.remoteNodes()) {
      NodeAddress address = Target.address(endpoint);
      if (remembered.isEmpty()) {
        NodeAddress named = identify(address);
        checkNew(named, members.values());
        enrol(contact(named));
      } else {
        relocate(address, addresses, remembered);
      }
    }
    addresses.values().forEach(address -> members.put(address.name(), contact(address)));
    List<Member> old = remembered.isEmpty() ? List.of() : everyone();
    try (QueryContext opening = QueryContext.onCoordinator(heap)) {
      Threads.runAll(opening, old.size(), index -> attachOrLose(old.get(index)));
    }
  }

  private void relocate(
      NodeAddress address, Map<String, NodeAddress> addresses, List<NodeAddress> remembered) {
    NodeAddress named;
    try {
      named = identify(address);
    } catch (SkewerException e) {
      if (remembered.stream().anyMatch(node -> node.endpoint().equals(address.endpoint()))) {
        return;
      }
      throw e;
    }
    check(addresses.replace(named.name(), named) != null, remembered);
  }

  private void attachOrLose(Member member) {
    try {
      attach(member);
    } catch (SkewerException e) {
      if (e.state() == SqlState.NOT_AUTHORIZED) {
        throw e;
      }
      lose(member, e);
    }
  }

  private NodeAddress identify(NodeAddress address) {
    try (NodeClient stranger = new FlightNodeClient(address, secret)) {
      return new NodeAddress(
          Member.ask(stranger, new Command.Identify(databaseId())).name(),
          address.host(),
          address.port());
    }
  }

  private static void checkNew(NodeAddress node, Iterable<Member> others) {
    for (Member other : others) {
      if (Ascii.equalsIgnoreCase(other.name(), node.name())) {
        throw other.address().equals(node)
            ? SqlState.BAD_ARGUMENT.error(
                "node %s at %s is in the cluster already", node.name(), node.endpoint())
            : SqlState.BAD_ARGUMENT.error(
                "the nodes at %s and %s are both named %s",
                other.address().endpoint(), node.endpoint(), node.name());
      }
    }
  }

  private static List<NodeAddress> stored(Collection<Member> nodes) {
    return nodes.stream().map(Member::address).toList();
  }

  private void check(boolean sameNodes, List<NodeAddress> remembered) {
    if (!sameNodes) {
      String nodes =
          remembered.stream()
              .map(
                  node ->
                      node.name() + (node.port() == 0 ? " (embedded)" : " at " + node.endpoint()))
              .collect(Collectors.joining(", "));
      throw SqlState.BAD_ARGUMENT.error(
          "database %s is stored on other nodes: %s; open it without naming nodes, and change them with ALTER CLUSTER",
          directory, nodes);
    }
  }
}
