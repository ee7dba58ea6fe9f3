package dev.skewer.adapter.multisite;

import com.google.common.collect.Lists;
import dev.skewer.costmodel.multisite.SitePlan;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.Conditions;
import dev.skewer.optimizer.order.JoinGraph;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * A {@link JoinGraph} as the site planner needs it, in which a set of inputs is a mask of bits. A
 * run of inner joins is one graph, and any other join is a graph of its two inputs.
 */
final class SiteJoins {

  private final RelNode root;
  private final ShuffleJoin top;
  private final RexBuilder builder;
  private final JoinGraph graph;
  private final List<JoinGraph.Part> parts;
  private final List<RexNode> conjuncts;
  private final List<RexNode> outputs;

  /** How many more joins may be taken apart before the planner has too many inputs. */
  private int room = SitePlanner.MAX_INPUTS - 2;

  /**
   * {@code root} is a join, or a projection of one. {@code movable} says which joins below may be
   * taken in.
   */
  static SiteJoins of(RelNode root, Predicate<ShuffleJoin> movable) {
    SiteJoins whole = new SiteJoins(root, join -> isFree(join) && movable.test(join));
    return whole.conjuncts.stream().allMatch(whole::suitsAnyOrder)
        ? whole
        : new SiteJoins(root, join -> false);
  }

  private SiteJoins(RelNode root, Predicate<ShuffleJoin> free) {
    this.root = root;
    this.top = (ShuffleJoin) (root instanceof Project ? root.getInput(0) : root);
    this.builder = root.getCluster().getRexBuilder();
    this.graph = new JoinGraph(top, rel -> opens(rel, free));
    this.parts = graph.inputs();
    this.conjuncts = graph.conjuncts();
    this.outputs =
        (root instanceof Project project
                ? project.getProjects()
                : builder.identityProjects(root.getRowType()))
            .stream().map(graph::inGraph).toList();
  }

  ShuffleJoin top() {
    return top;
  }

  List<RelNode> inputs() {
    return Lists.transform(parts, JoinGraph.Part::rel);
  }

  /** By input, the inputs that it has a key in common with. */
  int[] neighbours() {
    int[] neighbours = new int[parts.size()];
    for (int input = 0; input < neighbours.length; input++) {
      for (RexNode conjunct : conjuncts) {
        neighbours[input] |=
            isKey(conjunct) && (inputsOf(conjunct) >> input & 1) == 1 ? inputsOf(conjunct) : 0;
      }
    }
    return parts.size() == 2 ? new int[] {2, 1} : neighbours;
  }

  /** By set of inputs, the rows of their join. */
  double[] rows() {
    List<Estimate> estimates = inputs().stream().map(Estimate::of).toList();
    Estimate product = graph.product();
    Map<Integer, Double> keys = new HashMap<>();
    Map<Integer, Double> shares = new HashMap<>();
    conjuncts.forEach(
        conjunct ->
            (isKey(conjunct) ? keys : shares)
                .merge(inputsOf(conjunct), product.share(conjunct, builder), (a, b) -> a * b));
    // Several keys cannot together have more values than there are rows.
    for (Map.Entry<Integer, Double> key : keys.entrySet()) {
      double largest =
          members(key.getKey())
              .mapToDouble(input -> estimates.get(input).rows())
              .max()
              .orElseThrow();
      shares.merge(key.getKey(), Math.max(key.getValue(), 1 / largest), (a, b) -> a * b);
    }
    double[] rows = new double[1 << parts.size()];
    for (int set = 0; set < rows.length; set++) {
      double joined =
          members(set).mapToDouble(input -> estimates.get(input).rows()).reduce(1, (a, b) -> a * b);
      for (Map.Entry<Integer, Double> share : shares.entrySet()) {
        joined *= Integer.bitCount(set) > 1 && (share.getKey() & ~set) == 0 ? share.getValue() : 1;
      }
      rows[set] = set == 3 && parts.size() == 2 ? Estimate.of(top).rows() : Math.max(1, joined);
    }
    return rows;
  }

  /** About what a row of the join of these inputs takes on the wire. */
  double rowBytes(int set) {
    ImmutableBitSet needed = neededAfter(set);
    long bytes = 0;
    for (JoinGraph.Part part : members(set).mapToObj(parts::get).toList()) {
      List<ColumnType> types = CalciteTypes.columnTypes(part.rel());
      for (int column = 0; column < types.size(); column++) {
        boolean moves = Integer.bitCount(set) == 1 || needed.get(part.columns().get(column));
        bytes += moves ? types.get(column).width() : 0;
      }
    }
    return (double) Math.max(1, bytes);
  }

  /** The root again, with its joins in the plan's order. {@code made} is told of each new join. */
  RelNode rebuild(
      SitePlan plan, @Nullable JoinAlgorithm forced, BiConsumer<ShuffleJoin, SitePlan.Join> made) {
    JoinGraph.Part all = build(plan, forced, made);
    return new BatchProject(
        unaligned(),
        all.rel(),
        outputs.stream().map(node -> Conditions.renumber(node, all.columns()::indexOf)).toList(),
        root.getRowType());
  }

  private JoinGraph.Part build(
      SitePlan plan, @Nullable JoinAlgorithm forced, BiConsumer<ShuffleJoin, SitePlan.Join> made) {
    if (!(plan instanceof SitePlan.Join step)) {
      return parts.get(((SitePlan.Source) plan).input());
    }
    JoinGraph.Part joined =
        graph.join(
            trimmed(step.left(), build(step.left(), forced, made)),
            trimmed(step.right(), build(step.right(), forced, made)),
            (left, right, on) -> {
              JoinCondition condition =
                  JoinCondition.of(new ShuffleJoin(top, left, right, on, JoinAlgorithm.HASH));
              return new ShuffleJoin(top, left, right, on, algorithm(condition, forced));
            });
    made.accept((ShuffleJoin) joined.rel(), step);
    return joined;
  }

  private static JoinAlgorithm algorithm(JoinCondition condition, @Nullable JoinAlgorithm forced) {
    if (condition.keys().isEmpty() || forced == JoinAlgorithm.NESTED_LOOP) {
      return JoinAlgorithm.NESTED_LOOP;
    }
    return forced == JoinAlgorithm.MERGE && !condition.nullsMatch().contains(true)
        ? JoinAlgorithm.MERGE
        : JoinAlgorithm.HASH;
  }

  private static int setOf(SitePlan plan) {
    return plan instanceof SitePlan.Join join
        ? setOf(join.left()) | setOf(join.right())
        : 1 << ((SitePlan.Source) plan).input();
  }

  /** A join's result without the columns that nothing later reads. */
  private JoinGraph.Part trimmed(SitePlan plan, JoinGraph.Part part) {
    List<Integer> kept = part.columns().stream().filter(neededAfter(setOf(plan))::get).toList();
    if (plan instanceof SitePlan.Source || kept.size() == part.columns().size()) {
      return part;
    }
    List<Integer> places = kept.stream().map(part.columns()::indexOf).toList();
    RelDataType row = part.rel().getRowType();
    return new JoinGraph.Part(
        new BatchProject(
            unaligned(),
            part.rel(),
            places.stream().<RexNode>map(place -> RexInputRef.of(place, row)).toList(),
            builder
                .getTypeFactory()
                .createStructType(places.stream().map(row.getFieldList()::get).toList())),
        kept);
  }

  private ImmutableBitSet neededAfter(int set) {
    return RelOptUtil.InputFinder.bits(
        Stream.concat(
                outputs.stream(),
                conjuncts.stream().filter(conjunct -> (inputsOf(conjunct) & ~set) != 0))
            .toList(),
        null);
  }

  private boolean opens(RelNode rel, Predicate<ShuffleJoin> free) {
    boolean opens =
        room > 0 && isFree(top) && joinUnder(rel) instanceof ShuffleJoin join && free.test(join);
    room -= opens && rel instanceof ShuffleJoin ? 1 : 0;
    return opens || rel instanceof Realign;
  }

  private static RelNode joinUnder(RelNode rel) {
    return rel instanceof Realign
            || (rel instanceof Project project
                && project.getProjects().stream().allMatch(RexInputRef.class::isInstance))
        ? joinUnder(rel.getInput(0))
        : rel;
  }

  private static boolean isFree(ShuffleJoin join) {
    JoinCondition condition = JoinCondition.of(join);
    return join.getJoinType() == JoinRelType.INNER
        && condition.shape() == null
        && !condition.keys().isEmpty()
        && RexUtil.isDeterministic(join.getCondition());
  }

  /** An equality of expressions could become a key in another order, and a key must be a column. */
  private boolean suitsAnyOrder(RexNode conjunct) {
    return isKey(conjunct)
        || !collapsed(conjunct).isA(Set.of(SqlKind.EQUALS, SqlKind.IS_NOT_DISTINCT_FROM))
        || Integer.bitCount(inputsOf(conjunct)) < 2;
  }

  private boolean isKey(RexNode conjunct) {
    return Integer.bitCount(inputsOf(conjunct)) == 2
        && collapsed(conjunct) instanceof RexCall call
        && call.isA(Set.of(SqlKind.EQUALS, SqlKind.IS_NOT_DISTINCT_FROM))
        && new JoinCondition.Key(call.getOperands().get(0), call.getOperands().get(1), false)
            .isPlain();
  }

  private RexNode collapsed(RexNode node) {
    return node instanceof RexCall call
        ? RelOptUtil.collapseExpandedIsNotDistinctFromExpr(call, builder)
        : node;
  }

  private int inputsOf(RexNode node) {
    ImmutableBitSet columns = RelOptUtil.InputFinder.bits(node);
    return IntStream.range(0, parts.size())
        .filter(input -> parts.get(input).columns().stream().anyMatch(columns::get))
        .map(input -> 1 << input)
        .sum();
  }

  private IntStream members(int set) {
    return IntStream.range(0, parts.size()).filter(input -> (set >> input & 1) == 1);
  }

  private RelTraitSet unaligned() {
    return BatchRel.traits(root.getCluster(), Alignment.NONE);
  }
}
