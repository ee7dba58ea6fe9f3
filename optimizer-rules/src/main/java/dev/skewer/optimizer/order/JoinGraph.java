package dev.skewer.optimizer.order;

import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.Batch;
import dev.skewer.optimizer.function.Conditions;
import dev.skewer.optimizer.rel.Estimate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Some joins taken apart into their inputs and conditions, to be put together again in any order.
 * Inner joins commute and associate, and each conjunct goes to the first join that has all its
 * columns. The columns of all inputs are numbered side by side.
 */
public final class JoinGraph {
  /** A relation, and which of the graph's columns each of its own is. */
  public record Part(RelNode rel, List<Integer> columns) {}

  /** Makes the join of two parts on a condition over their own columns. */
  public interface JoinMaker {
    RelNode join(RelNode left, RelNode right, RexNode condition);
  }

  private final RexBuilder builder;
  private final Predicate<RelNode> opens;
  private final List<Part> inputs = new ArrayList<>();
  private final List<RexNode> conjuncts = new ArrayList<>();
  private final List<RexNode> unplaced;
  private final List<Integer> output;
  private int width;

  /**
   * {@code opens} says which operators below the top are taken apart and are not inputs. It is
   * asked from the top down, and may accept inner joins, realignments and projections that only
   * pick columns.
   */
  public JoinGraph(Join top, Predicate<RelNode> opens) {
    this.builder = top.getCluster().getRexBuilder();
    this.opens = opens;
    this.output = open(top);
    this.unplaced = new ArrayList<>(conjuncts);
  }

  public List<Part> inputs() {
    return inputs;
  }

  public List<RexNode> conjuncts() {
    return conjuncts;
  }

  /** The size of the inputs' cross product, on which the conjuncts' shares can be estimated. */
  public Estimate product() {
    return inputs.stream().map(part -> Estimate.of(part.rel)).reduce(Estimate::cross).orElseThrow();
  }

  /** An expression over the top join's columns, in the graph's numbers. */
  public RexNode inGraph(RexNode node) {
    return Conditions.renumber(node, output::get);
  }

  /** The conjuncts that a join of the two parts would test. */
  public List<RexNode> linking(Part left, Part right) {
    ImmutableBitSet both = ImmutableBitSet.of(Iterables.concat(left.columns, right.columns));
    return unplaced.stream()
        .filter(node -> both.contains(RelOptUtil.InputFinder.bits(node)))
        .toList();
  }

  /** Joins two parts on the conjuncts that link them, which no later join then tests. */
  public Part join(Part left, Part right, JoinMaker maker) {
    List<Integer> columns = Stream.concat(left.columns.stream(), right.columns.stream()).toList();
    List<RexNode> own = linking(left, right);
    unplaced.removeAll(own);
    RexNode condition =
        Conditions.renumber(RexUtil.composeConjunction(builder, own), columns::indexOf);
    return new Part(maker.join(left.rel, right.rel, condition), columns);
  }

  /** The top join's columns, in a part that has them all. */
  public List<RexNode> outputOf(Part all) {
    return output.stream()
        .<RexNode>map(column -> RexInputRef.of(all.columns.indexOf(column), all.rel.getRowType()))
        .toList();
  }

  /** Adds an operator's inputs and conditions, and returns the graph's numbers for its columns. */
  private List<Integer> open(RelNode rel) {
    List<Integer> columns = new ArrayList<>();
    rel.getInputs().forEach(input -> columns.addAll(opens.test(input) ? open(input) : add(input)));
    if (rel instanceof Join join) {
      RelOptUtil.conjunctions(join.getCondition())
          .forEach(conjunct -> conjuncts.add(Conditions.renumber(conjunct, columns::get)));
    }
    return rel instanceof Project project
        ? project.getProjects().stream()
            .map(node -> columns.get(((RexInputRef) node).getIndex()))
            .toList()
        : columns;
  }

  private List<Integer> add(RelNode input) {
    int first = width;
    width += input.getRowType().getFieldCount();
    inputs.add(new Part(input, Batch.columnRange(first, width)));
    return Batch.columnRange(first, width);
  }
}
