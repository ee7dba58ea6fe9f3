package dev.skewer.adapter.multisite;

import com.google.common.collect.Sets;
import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.adapter.cluster.geography.Geography;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.scan.PiecePruning;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.multisite.DistributionMethod;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.costmodel.multisite.SiteProblem;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.Recursion;
import dev.skewer.optimizer.rel.ShuffleJoin;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;

/**
 * Where one execution's joins run. It is made when the statement runs and not when it is compiled,
 * so that a kept plan follows the links as they are now.
 */
public final class SitePlacement {
  /**
   * The nodes chosen for a join, or none if its units go wherever they cost least, and what EXPLAIN
   * says of that.
   */
  public record Placed(List<String> nodes, List<String> lines) {
    private static final Placed ANYWHERE = new Placed(List.of(), List.of());
  }

  private final Execution execution;
  private final Set<Integer> seen = ConcurrentHashMap.newKeySet();
  private final Map<Integer, RelNode> replacements = new ConcurrentHashMap<>();
  private final Map<Integer, Placed> placed = new ConcurrentHashMap<>();

  public SitePlacement(Execution execution) {
    this.execution = execution;
  }

  /**
   * Places all the joins of a plan, once. {@code delivered} says whether its rows go to the
   * coordinator.
   */
  public void prepare(RelNode plan, boolean delivered) {
    if (execution.spansSites() && !seen.contains(plan.getId())) {
      synchronized (this) {
        visit(plan, delivered);
      }
    }
  }

  /** What runs in an operator's place. */
  public RelNode resolve(RelNode rel) {
    return replacements.getOrDefault(rel.getId(), rel);
  }

  public Placed of(ShuffleJoin join) {
    return placed.getOrDefault(join.getId(), Placed.ANYWHERE);
  }

  /** The nodes that a scan reads on, with their sites; empty in a cluster of one site. */
  public String whereabouts(BatchScan scan, RelNode parent) {
    List<String> nodes = List.copyOf(new TreeSet<>(held(scan, parent).keySet()));
    Sites sites = execution.sites();
    return !execution.spansSites() || nodes.isEmpty()
        ? ""
        : " at " + Geography.describe(nodes, sites::siteOf);
  }

  private void visit(RelNode rel, boolean delivered) {
    if (!seen.add(rel.getId())) {
      return;
    }
    if ((rel instanceof Project ? rel.getInput(0) : rel) instanceof ShuffleJoin join
        && isMovable(join)) {
      SiteJoins graph = SiteJoins.of(rel, this::isMovable);
      graph.inputs().forEach(input -> visit(input, false));
      place(rel, graph, delivered);
      return;
    }
    boolean inputsDelivered =
        rel instanceof Sort sort
            ? sort.fetch == null
            : rel instanceof Recursion
                || (delivered && !(rel instanceof Aggregate || rel instanceof Join));
    rel.getInputs().forEach(input -> visit(input, inputsDelivered));
    if (rel instanceof ShuffleJoin join) {
      placed.put(join.getId(), placeByUnit(join));
    }
  }

  private Placed placeByUnit(ShuffleJoin join) {
    if (planner() == SitePlanner.CENTRAL) {
      List<String> home = execution.geography().homeNodes();
      return new Placed(
          home, List.of("runs at: " + Geography.describe(home, execution.sites()::siteOf)));
    }
    String where =
        join.algorithm() == JoinAlgorithm.SIMILARITY
            ? "each unit costs least"
            : "the chunks lie together";
    return new Placed(List.of(), List.of("runs at: the sites where " + where));
  }

  /**
   * Similarity joins and joins of chunks that lie together are planned unit by unit, which is finer
   * than site by site.
   */
  private boolean isMovable(ShuffleJoin join) {
    return join.algorithm() != JoinAlgorithm.SIMILARITY
        && (planner() == SitePlanner.CENTRAL || !Colocation.holds(join, execution.sites()));
  }

  private SitePlanner planner() {
    return execution.settings().sitePlanner();
  }

  private void place(RelNode root, SiteJoins graph, boolean delivered) {
    Geography geography = execution.geography();
    double[] rows = graph.rows();
    SiteProblem problem =
        new SiteProblem(
            geography.rates(Collections.nCopies(geography.nodes().size(), 1.0)),
            geography.home(),
            graph.inputs().stream().map(input -> shares(input, geography)).toArray(double[][]::new),
            graph.neighbours(),
            rows,
            IntStream.range(0, rows.length)
                .mapToDouble(set -> rows[set] * graph.rowBytes(set))
                .toArray(),
            graph.top().algorithm() == JoinAlgorithm.NESTED_LOOP
                ? Comparison.NESTED_LOOP
                : Comparison.HASH,
            methods(graph.top()),
            delivered);
    RelNode rebuilt =
        graph.rebuild(
            planner().plan(problem),
            execution.settings().joinAlgorithm(),
            (join, step) -> {
              List<String> nodes = step.nodes().stream().map(geography.nodes()::get).toList();
              List<String> lines = SitePlanText.lines(step, problem, geography, planner());
              placed.put(join.getId(), new Placed(nodes, lines));
            });
    settle(rebuilt);
    replacements.put(root.getId(), rebuilt);
  }

  /**
   * Marks new operators as planned. Their estimates are made now, on one thread, since the sides of
   * a join run side by side.
   */
  private void settle(RelNode rel) {
    Estimate.of(rel);
    if (seen.add(rel.getId())) {
      rel.getInputs().forEach(this::settle);
    }
  }

  private static Set<DistributionMethod> methods(ShuffleJoin join) {
    JoinSpec.Kind kind = JoinSpec.Kind.valueOf(join.getJoinType().name());
    return Sets.filter(
        EnumSet.allOf(DistributionMethod.class),
        method ->
            switch (method) {
              case COPY_LEFT -> !kind.keepsUnmatched(Side.LEFT) && kind != JoinSpec.Kind.SEMI;
              case COPY_RIGHT -> !kind.keepsUnmatched(Side.RIGHT);
              case PARTITION ->
                  kind == JoinSpec.Kind.FULL || !JoinCondition.of(join).keys().isEmpty();
            });
  }

  /** Rows that no node holds come from the coordinator, and land at its site. */
  private double[] shares(RelNode input, Geography geography) {
    Map<String, Double> held = held(input, input);
    double[] rows =
        geography.nodes().stream().mapToDouble(node -> held.getOrDefault(node, 0.0)).toArray();
    double total = Arrays.stream(rows).sum();
    List<String> home = geography.homeNodes();
    return total > 0
        ? Arrays.stream(rows).map(count -> count / total).toArray()
        : geography.nodes().stream()
            .mapToDouble(node -> home.contains(node) ? 1.0 / home.size() : 0)
            .toArray();
  }

  /** By node, a number in proportion to the operator's rows that arise there. */
  private Map<String, Double> held(RelNode given, RelNode parent) {
    RelNode rel = resolve(given);
    Map<String, Double> held = new HashMap<>();
    if (rel instanceof BatchScan scan && scan.source() instanceof BatchTable.Stored) {
      PiecePruning.piecesRead(scan, parent)
          .forEach(piece -> held.merge(piece.node(), (double) piece.cells(), Double::sum));
    } else if (rel instanceof BatchScan scan
        && scan.source() instanceof BatchTable.External array) {
      array
          .files()
          .locations()
          .forEach(
              location -> held.merge(location.node(), Math.max(1, location.rows()), Double::sum));
    } else if (rel instanceof ShuffleJoin join && !of(join).nodes().isEmpty()) {
      of(join)
          .nodes()
          .forEach(node -> held.put(node, Estimate.of(join).rows() / of(join).nodes().size()));
    } else if (!(rel instanceof Sort
        || rel instanceof Recursion
        || rel instanceof Once
        || rel instanceof Federated)) {
      rel.getInputs()
          .forEach(
              input ->
                  held(input, rel).forEach((node, rows) -> held.merge(node, rows, Double::sum)));
    }
    return held;
  }
}
