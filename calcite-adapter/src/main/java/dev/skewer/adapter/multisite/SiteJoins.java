package dev.skewer.adapter.multisite;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.skewer.costmodel.multisite.SitePlan;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.Conditions;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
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
 * Some joins as their inputs and conditions, to be put together again in any order. Inner joins
 * commute and associate, so a run of them is one graph; any other join is a graph of its two
 * inputs. The columns of all inputs are numbered side by side.
 */
final class SiteJoins {
  /** A relation, and which of the graph's columns each of its own is. */
  private record Part(RelNode rel, List<Integer> columns, int inputs) {}

  private final RelNode root;
  private final ShuffleJoin top;
  private final RexBuilder builder;
  private final List<Part> parts = new ArrayList<>();
  private final List<RexNode> conjuncts = new ArrayList<>();
  private final List<RexNode> outputs;
  private int width;
  private int room;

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
    this.room = SitePlanner.MAX_INPUTS - 2;
    List<Integer> columns = open(top, isFree(top) ? free : join -> false);
    this.outputs =
        (root instanceof Project project
                ? project.getProjects()
                : builder.identityProjects(root.getRowType()))
            .stream().map(node -> Conditions.renumber(node, columns::get)).toList();
  }

  ShuffleJoin top() {
    return top;
  }

  List<RelNode> inputs() {
    return Lists.transform(parts, Part::rel);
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
    Estimate product = estimates.stream().reduce(Estimate::cross).orElseThrow();
    Map<Integer, Double> keys = new HashMap<>();
    Map<Integer, Double> shares = new HashMap<>();
    conjuncts.forEach(
        conjunct ->
            (isKey(conjunct) ? keys : shares)
                .merge(inputsOf(conjunct), product.share(conjunct, builder), (a, b) -> a * b));
    // Several keys cannot together have more values than there are rows.
    keys.forEach(
        (pair, share) ->
            shares.merge(
                pair,
                Math.max(
                    share,
                    1
                        / members(pair)
                            .mapToDouble(input -> estimates.get(input).rows())
                            .max()
                            .orElseThrow()),
                (a, b) -> a * b));
    return IntStream.range(0, 1 << parts.size())
        .mapToDouble(
            set ->
                set == 3 && parts.size() == 2
                    ? Estimate.of(top).rows()
                    : Math.max(
                        1,
                        members(set)
                                .mapToDouble(input -> estimates.get(input).rows())
                                .reduce(1, (a, b) -> a * b)
                            * shares.entrySet().stream()
                                .filter(
                                    share ->
                                        Integer.bitCount(set) > 1 && (share.getKey() & ~set) == 0)
                                .mapToDouble(Map.Entry::getValue)
                                .reduce(1, (a, b) -> a * b)))
        .toArray();
  }

  /** About what a row of the join of these inputs takes on the wire. */
  double rowBytes(int set) {
    ImmutableBitSet needed = neededAfter(set);
    return Math.max(
        1,
        members(set)
            .mapToObj(parts::get)
            .mapToLong(
                part ->
                    part.columns.stream()
                        .filter(column -> Integer.bitCount(set) == 1 || needed.get(column))
                        .mapToLong(
                            column ->
                                CalciteTypes.columnTypes(part.rel.getRowType())
                                    .get(part.columns.indexOf(column))
                                    .width())
                        .sum())
            .sum());
  }

  /** The root again, with its joins in the plan's order. {@code made} is told of each new join. */
  RelNode rebuild(
      SitePlan plan, @Nullable JoinAlgorithm forced, BiConsumer<ShuffleJoin, SitePlan.Join> made) {
    Part all = build(plan, new ArrayList<>(conjuncts), forced, made);
    return new BatchProject(
        unaligned(),
        all.rel,
        outputs.stream().map(node -> Conditions.renumber(node, all.columns::indexOf)).toList(),
        root.getRowType());
  }

  private Part build(
      SitePlan plan,
      List<RexNode> open,
      @Nullable JoinAlgorithm forced,
      BiConsumer<ShuffleJoin, SitePlan.Join> made) {
    if (plan instanceof SitePlan.Source source) {
      return parts.get(source.input());
    }
    SitePlan.Join step = (SitePlan.Join) plan;
    Part left = trimmed(build(step.left(), open, forced, made));
    Part right = trimmed(build(step.right(), open, forced, made));
    int inputs = left.inputs | right.inputs;
    List<Integer> columns = Stream.concat(left.columns.stream(), right.columns.stream()).toList();
    List<RexNode> own =
        open.stream().filter(conjunct -> (inputsOf(conjunct) & ~inputs) == 0).toList();
    open.removeAll(own);
    RexNode condition =
        Conditions.renumber(RexUtil.composeConjunction(builder, own), columns::indexOf);
    ShuffleJoin join = new ShuffleJoin(top, left.rel, right.rel, condition, JoinAlgorithm.HASH);
    JoinCondition parsed = JoinCondition.of(join);
    if (parsed.keys().isEmpty()
        || forced == JoinAlgorithm.NESTED_LOOP
        || (forced == JoinAlgorithm.MERGE && !parsed.nullsMatch().contains(true))) {
      join =
          new ShuffleJoin(
              top,
              left.rel,
              right.rel,
              condition,
              parsed.keys().isEmpty() ? JoinAlgorithm.NESTED_LOOP : requireNonNull(forced));
    }
    made.accept(join, step);
    return new Part(join, columns, inputs);
  }

  /** A join's result without the columns that nothing later reads. */
  private Part trimmed(Part part) {
    List<Integer> kept = part.columns.stream().filter(neededAfter(part.inputs)::get).toList();
    if (Integer.bitCount(part.inputs) == 1 || kept.size() == part.columns.size()) {
      return part;
    }
    List<Integer> places = kept.stream().map(part.columns::indexOf).toList();
    RelDataType row = part.rel.getRowType();
    return new Part(
        new BatchProject(
            unaligned(),
            part.rel,
            places.stream().<RexNode>map(place -> RexInputRef.of(place, row)).toList(),
            builder
                .getTypeFactory()
                .createStructType(places.stream().map(row.getFieldList()::get).toList())),
        kept,
        part.inputs);
  }

  private ImmutableBitSet neededAfter(int set) {
    return RelOptUtil.InputFinder.bits(
        Stream.concat(
                outputs.stream(),
                conjuncts.stream().filter(conjunct -> (inputsOf(conjunct) & ~set) != 0))
            .toList(),
        null);
  }

  /** Adds a join's inputs and conditions, and returns the graph's numbers for its columns. */
  private List<Integer> open(ShuffleJoin join, Predicate<ShuffleJoin> free) {
    List<Integer> columns = new ArrayList<>(add(join.getLeft(), free));
    columns.addAll(add(join.getRight(), free));
    RelOptUtil.conjunctions(join.getCondition())
        .forEach(conjunct -> conjuncts.add(Conditions.renumber(conjunct, columns::get)));
    return columns;
  }

  private List<Integer> add(RelNode rel, Predicate<ShuffleJoin> free) {
    if (rel instanceof Realign) {
      return add(rel.getInput(0), free);
    } else if (room > 0 && joinUnder(rel) instanceof ShuffleJoin join && free.test(join)) {
      if (rel instanceof Project project) {
        List<Integer> below = add(project.getInput(), free);
        return project.getProjects().stream()
            .map(node -> below.get(((RexInputRef) node).getIndex()))
            .toList();
      }
      room--;
      return open(join, free);
    }
    int first = width;
    width += rel.getRowType().getFieldCount();
    List<Integer> columns = IntStream.range(first, width).boxed().toList();
    parts.add(new Part(rel, columns, 1 << parts.size()));
    return columns;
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
    return parts.stream()
        .filter(part -> part.columns.stream().anyMatch(columns::get))
        .mapToInt(Part::inputs)
        .sum();
  }

  private IntStream members(int set) {
    return IntStream.range(0, parts.size()).filter(input -> (set >> input & 1) == 1);
  }

  private RelTraitSet unaligned() {
    return BatchRel.traits(root.getCluster(), Alignment.NONE);
  }
}
