package dev.skewer.adapter.cluster.membership;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.rpc.SegmentClient;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.Copy;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The cluster as one attempt at a statement sees it. Plans refer to nodes by their positions in
 * {@link #names}, so a roster never changes: when a node is lost, returns, comes or goes, later
 * statements get a new one.
 */
public final class Roster {
  private static final int MAX_ARRAYS_NAMED = 10;

  private record Routed(Snapshot stored, Snapshot routed) {}

  private final long generation;
  private final String databaseId;
  private final MemoryBudget coordinatorMemory;
  private final Map<String, Member> members;
  private final List<Member> live;
  private final Map<String, String> lost = new LinkedHashMap<>();
  private final Set<Copy> spoiled;
  private final Calibration calibration;
  private volatile @Nullable Routed latest;

  public Roster(
      @Nullable Roster before, Cluster cluster, Collection<Member> members, Set<Copy> spoiled) {
    this.generation = before == null ? 0 : before.generation + 1;
    this.databaseId = cluster.databaseId();
    this.coordinatorMemory = cluster.coordinatorMemory();
    this.members = Maps.uniqueIndex(members, Member::name);
    members.forEach(
        member ->
            Optional.ofNullable(member.trouble())
                .ifPresent(reason -> lost.put(member.name(), reason)));
    this.live = members.stream().filter(member -> isLive(member.name())).toList();
    this.spoiled = Set.copyOf(spoiled);
    this.calibration =
        before != null && before.live.equals(live)
            ? before.calibration
            : new Calibration(live.size(), cluster.isEmbedded());
  }

  /** Greater for each later roster. */
  public long generation() {
    return generation;
  }

  public String databaseId() {
    return databaseId;
  }

  public MemoryBudget coordinatorMemory() {
    return coordinatorMemory;
  }

  public Calibration calibration() {
    return calibration;
  }

  /** The nodes that can work, of which there must be one. */
  public List<NodeAddress> nodes() {
    if (live.isEmpty()) {
      throw outage(lost.keySet(), "no other node is left");
    }
    return live.stream().map(Member::address).toList();
  }

  /** The names of {@link #nodes}. */
  public List<String> names() {
    return nodes().stream().map(NodeAddress::name).toList();
  }

  /** Every node, lost or not. */
  public List<NodeAddress> members() {
    return members.values().stream().map(Member::address).toList();
  }

  public List<String> memberNames() {
    return List.copyOf(members.keySet());
  }

  /** Why each lost node is lost. */
  public Map<String, String> lost() {
    return Collections.unmodifiableMap(lost);
  }

  public boolean isLive(String node) {
    return members.containsKey(node) && !lost.containsKey(node);
  }

  /** Whether the copy can be read, as far as is known. */
  public boolean isSound(Copy copy) {
    return isLive(copy.node()) && !spoiled.contains(copy);
  }

  /** The memory of the smallest node. */
  public long nodeMemory() {
    return live.stream().mapToLong(Member::memory).min().orElse(Long.MAX_VALUE);
  }

  /** Fails at once if the node is lost by now. */
  public NodeClient client(String node) {
    return member(node).client();
  }

  public SegmentClient segments(String node, QueryContext query) {
    return new SegmentClient(client(node), databaseId, query);
  }

  /** Fails the query if the node is lost, now or before the result is closed. */
  public QueryContext.Registration failWith(String node, QueryContext query) {
    QueryContext.Registration watch = member(node).onLoss(query::fail);
    Optional.ofNullable(member(node).trouble())
        .ifPresent(
            reason -> query.fail(new SkewerException(SqlState.CONNECTION_FAILURE, reason, null)));
    return watch;
  }

  /** Sends a command that only frees something, and so need not succeed at once. */
  public void tidy(Collection<String> nodes, Command command) {
    List<Member> all = nodes.stream().map(this::member).toList();
    Threads.runAll(
        QueryContext.onCoordinator(coordinatorMemory),
        all.size(),
        index -> all.get(index).tidy(command));
  }

  /** The snapshot with every piece on a node that can read it, where there is one. */
  public Snapshot route(Snapshot stored) {
    if (lost.isEmpty() && spoiled.isEmpty()) {
      return stored;
    }
    Routed known = latest;
    if (known == null || known.stored.version() != stored.version()) {
      UnaryOperator<StoredArray> route =
          array ->
              array.copies().allMatch(this::isSound)
                  ? array
                  : array.readFrom(segment -> reader(array, segment));
      known = new Routed(stored, stored.with(route));
      latest = known;
    }
    return known.routed;
  }

  /** The holder to read a segment from. */
  public String reader(StoredArray array, String segment) {
    return Collections.max(
        array.holdersOf(segment),
        Comparator.<String, Boolean>comparing(node -> isSound(new Copy(node, segment)))
            .thenComparing(this::isLive));
  }

  /** How many sound copies the array's worst-off segment has. */
  public int soundCopies(StoredArray array) {
    return array.segments().stream()
        .map(segment -> array.holdersOf(segment).stream().map(node -> new Copy(node, segment)))
        .mapToInt(copies -> (int) copies.filter(this::isSound).count())
        .min()
        .orElse(array.placement().replicas());
  }

  /**
   * Fails if some of these routed pieces are on a lost node, and names all that is lost with it.
   */
  public void checkReadable(List<Piece> pieces, Snapshot snapshot) {
    if (lost.isEmpty()) {
      return;
    }
    List<String> missed =
        pieces.stream().map(Piece::node).filter(lost::containsKey).distinct().toList();
    if (!missed.isEmpty()) {
      Set<String> read = pieces.stream().map(Piece::segment).collect(Collectors.toSet());
      List<String> titles =
          snapshot.arrays().values().stream()
              .filter(
                  array ->
                      array.holders().values().stream()
                          .anyMatch(nodes -> nodes.stream().noneMatch(this::isLive)))
              .sorted(Comparator.comparing(array -> Collections.disjoint(array.segments(), read)))
              .map(array -> array.schema().title())
              .toList();
      throw outage(
          missed,
          "no other node has all of "
              + String.join(", ", Iterables.limit(titles, MAX_ARRAYS_NAMED))
              + (titles.size() > MAX_ARRAYS_NAMED
                  ? " and " + (titles.size() - MAX_ARRAYS_NAMED) + " more"
                  : ""));
    }
  }

  /** A failure that says why those of the nodes that are lost are, and what follows from that. */
  public SkewerException outage(Collection<String> nodes, String consequence) {
    return new SkewerException(
        SqlState.CONNECTION_FAILURE,
        Stream.concat(
                nodes.stream().filter(lost::containsKey).map(lost::get), Stream.of(consequence))
            .collect(Collectors.joining("; ")),
        null);
  }

  public Collection<Member> all() {
    return members.values();
  }

  private Member member(String node) {
    return requireNonNull(members.get(node), node);
  }
}
