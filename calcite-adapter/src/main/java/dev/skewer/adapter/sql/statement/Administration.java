package dev.skewer.adapter.sql.statement;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.collect.Collections2;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.membership.Cluster;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.write.Replication;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.Copy;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** ALTER CLUSTER and ALTER ARRAY. They hold up writers while they run, and no reader. */
public final class Administration {
  private final Execution execution;
  private final QueryCompiler compiler;
  private final Cluster cluster;

  public Administration(Execution execution, QueryCompiler compiler) {
    this.execution = execution;
    this.compiler = compiler;
    this.cluster = execution.database().cluster();
  }

  /** Returns the cells moved or, for REPAIR, the copies made. */
  public long run(Syntax.AlterCluster statement) {
    String node = statement.node() == null ? null : compiler.constants().text(statement.node());
    execution.database().checkNodes(execution.context());
    execution.refresh();
    return switch (statement.action()) {
      case ADD_NODE -> {
        cluster.add(node);
        execution.database().noteLitter();
        yield 0;
      }
      case DRAIN_NODE -> drain(member(execution.cluster(), requireNonNull(node)));
      case REBALANCE -> rebalance(execution);
      case REPAIR -> repair();
    };
  }

  /** Returns the cells moved. */
  public long run(Syntax.AlterArray statement) {
    StoredArray array = Targets.array(execution.latest(), statement.name());
    Options options = compiler.constants().options(statement.options());
    Placement placement =
        Positions.blaming(
            statement.name(),
            () -> {
              Placement next = placement(execution.cluster(), options, array.placement());
              options.checkAllUsed();
              return next;
            });
    checkMovable(array, placement);
    return new Rebalancing(execution, array.schema().name()).apply(placement);
  }

  /** The placement that the options make of another. */
  static Placement placement(Roster roster, Options options, Placement old) {
    Optional<List<String>> chosen =
        options
            .text("nodes")
            .map(Splitter.on(',').trimResults()::splitToList)
            .map(written -> written.stream().map(node -> member(roster, node)).toList())
            .map(named -> roster.memberNames().stream().filter(named::contains).toList());
    List<String> nodes = chosen.orElse(old.chosen() ? old.nodes() : roster.memberNames());
    int replicas = options.integer("replicas").orElse(old.replicas());
    if (replicas < 1 || replicas > nodes.size()) {
      throw SqlState.BAD_ARGUMENT.error(
          "replicas must be from 1 to the number of nodes, which is %d, and not %d",
          nodes.size(), replicas);
    }
    return new Placement(
        options.choice("placement", Placement.Policy.class).orElse(old.policy()),
        nodes,
        old.seed(),
        replicas,
        chosen.isPresent() || old.chosen());
  }

  static long rebalance(Execution execution) {
    Roster roster = execution.cluster();
    if (!roster.lost().isEmpty()) {
      throw roster.outage(
          roster.memberNames(),
          "rebalance when every node is back, or drain those that are gone for good");
    }
    long moved = 0;
    for (StoredArray array : execution.latest().arrays().values()) {
      Placement placement = array.placement();
      moved +=
          new Rebalancing(execution, array.schema().name())
              .apply(placement.chosen() ? placement : placement.on(roster.memberNames()));
    }
    return moved;
  }

  private static String member(Roster roster, String written) {
    List<String> all = roster.memberNames();
    if (Field.indexOf(all, written) < 0) {
      throw SqlState.UNKNOWN_OBJECT.error(
          "there is no node '%s'; the nodes are %s", written, String.join(", ", all));
    }
    return all.get(Field.indexOf(all, written));
  }

  private long drain(String node) {
    List<String> others =
        execution.cluster().memberNames().stream().filter(other -> !other.equals(node)).toList();
    if (others.isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error("%s is the only node; add another first", node);
    }
    Map<String, Placement> placements = new LinkedHashMap<>();
    for (StoredArray array : execution.latest().arrays().values()) {
      if (array.placement().nodes().contains(node)
          || array.copies().anyMatch(copy -> copy.node().equals(node))) {
        Placement placement = among(others, array);
        checkMovable(array, placement);
        placements.put(array.schema().name(), placement);
      }
    }
    long moved = 0;
    for (Map.Entry<String, Placement> array : placements.entrySet()) {
      moved += new Rebalancing(execution, array.getKey()).apply(array.getValue());
    }
    cluster.remove(node);
    return moved;
  }

  private static Placement among(List<String> nodes, StoredArray array) {
    if (nodes.size() < array.placement().replicas()) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s has replicas = %d, which takes more nodes than would be left; add one first, or lower that with ALTER ARRAY",
          array.schema().title(), array.placement().replicas());
    }
    return array.placement().among(nodes);
  }

  /** Refuses before anything has changed. */
  private void checkMovable(StoredArray array, Placement placement) {
    execution.checkReadable(array.pieces());
    Replication.liveRing(execution.cluster(), array.placed(placement, Map.of()), "");
  }

  /** Repairs all that can be, and only then reports what cannot. */
  private long repair() {
    Collection<StoredArray> arrays = execution.latest().arrays().values();
    verify(arrays.stream().flatMap(StoredArray::copies).toList());
    long made = 0;
    SkewerException first = null;
    for (StoredArray array : arrays) {
      try {
        made += new Rebalancing(execution, array.schema().name()).restoreCopies();
      } catch (SkewerException e) {
        execution.context().check();
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw first;
    }
    return made;
  }

  /** Has every node read all that it holds. */
  private void verify(List<Copy> copies) {
    Roster roster = execution.cluster();
    List<String> nodes = roster.names();
    Set<Copy> bad = ConcurrentHashMap.newKeySet();
    try (StageRunner runner = new StageRunner(execution)) {
      runner.dependOn(nodes);
      Threads.runAll(
          runner.context(),
          nodes.size(),
          index -> {
            for (Copy copy :
                Collections2.filter(copies, each -> each.node().equals(nodes.get(index)))) {
              try {
                roster.segments(copy.node(), runner.context()).verify(copy.segment());
              } catch (SkewerException e) {
                bad.add(Copy.blamedBy(e).orElseThrow(() -> e));
              }
            }
          });
    }
    cluster.forgetSpoiledUnless(copy -> bad.contains(copy) || !roster.isLive(copy.node()));
    cluster.spoil(bad);
    execution.refresh();
  }
}
